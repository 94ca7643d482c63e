import { quoteName, quoteText } from '../../engine/sql';
import { digitsOf, elementOf, type Field, findField, isRepeated, typeOf } from './fields';

// BigQuery fails a whole job for one bad value, and silently rounds others. This is DuckDB SQL that finds both.

type Rule = [condition: string, message: string];

const significantDigits = (number: string): string => `trim(regexp_replace(${number}, '[eE].*|[-.]', '', 'g'), '0')`;

const withoutStrings = (json: string): string => `regexp_replace(${json}, '"(?:[^"\\\\]|\\\\.)*"', '""', 'g')`;

/** DuckDB also takes NaN, Infinity and trailing commas for JSON. */
const isJson = (text: string): string =>
  `(json_valid(${text}) and not regexp_matches(${withoutStrings(text)}, '(?i)nan|inf|,\\s*[\\]}]'))`;

/** BigQuery keeps a number in JSON as a 64-bit integer or a float. */
function hasRoundedNumber(json: string): string {
  const numbers = `regexp_extract_all(${withoutStrings(json)}, '-?\\d[\\d.eE+-]*')`;
  const isInteger = `(regexp_full_match(n, '-?\\d+') and coalesce(try_cast(n as hugeint) between ${-(2n ** 63n)} and ${2n ** 64n - 1n}, false))`;
  const isFloat = `${significantDigits('n')} is not distinct from ${significantDigits('try_cast(n as double)::varchar')}`;
  return `len(list_filter(${numbers}, lambda n: not (${isInteger} or ${isFloat}))) > 0`;
}

function digitRules(value: string, stored: Field, incoming: Field): Rule[] {
  const [allowed, needed] = [digitsOf(stored), digitsOf(incoming)];
  const rules: Rule[] = [];
  if (needed.whole > allowed.whole) {
    const whole = `ltrim(split_part(${value}::varchar, '.', 1), '-0')`;
    rules.push([`length(${whole}) > ${allowed.whole}`, `has more than ${allowed.whole} digits before the point`]);
  }
  if (needed.places > allowed.places) {
    const places = `rtrim(split_part(${value}::varchar, '.', 2), '0')`;
    rules.push([`length(${places}) > ${allowed.places}`, `would be rounded to ${allowed.places} decimal places`]);
  }
  return rules;
}

function scalarRules(value: string, stored: Field, incoming: Field): Rule[] {
  const outOfYears = (end: string): Rule => [
    `${value} not between '0001-01-01 00:00:00${end}' and '9999-12-31 23:59:59.999999${end}'`,
    'is outside the years 1 to 9999',
  ];
  const longerThan = (size: string, unit: string): Rule[] =>
    stored.maxLength ? [[`${size} > ${Number(stored.maxLength)}`, `is longer than ${stored.maxLength} ${unit}`]] : [];
  switch (typeOf(stored)) {
    case 'INT64':
      return typeOf(incoming) === 'INT64' ? [] : [[`try_cast(${value} as bigint) is null`, 'is too large for INT64']];
    case 'FLOAT64':
      return typeOf(incoming) === 'INT64'
        ? [[`${value}::double::hugeint <> ${value}`, 'would be rounded as FLOAT64']]
        : [];
    case 'NUMERIC':
    case 'BIGNUMERIC':
      return digitRules(value, stored, incoming);
    case 'STRING':
      return longerThan(`length(${value}::varchar)`, 'characters');
    case 'BYTES':
      return longerThan(`octet_length(${value})`, 'bytes');
    case 'DATE':
      return [outOfYears('')];
    case 'TIMESTAMP':
      return [outOfYears('+00')];
    case 'DATETIME':
      return [
        [`${value}::timestamp <> ${value}`, 'would be cut to microseconds'],
        [`not coalesce(year(${value}) between 1 and 9999, ${value} is null)`, 'is outside the years 1 to 9999'],
      ];
    case 'TIME':
      return [[`${value} >= '24:00:00'`, 'is not before 24:00']];
    case 'JSON':
      return [
        [`not ${isJson(`${value}::varchar`)}`, 'is not JSON'],
        [hasRoundedNumber(`${value}::varchar`), 'has a number that BigQuery would round'],
      ];
    default:
      return [];
  }
}

const firstOf = (faults: string[]): string => `coalesce(${[...faults, 'null::varchar'].join(', ')})`;

/** SQL for why a column of BigQuery cannot hold a value as it is, or null when it can. */
export function faultOf(value: string, stored: Field, incoming: Field, path = stored.name): string {
  const broken = ([condition, message]: Rule) => `case when ${condition} then ${quoteText(`"${path}" ${message}`)} end`;
  if (isRepeated(stored)) {
    const element = `e${path.length}`;
    const faults = firstOf([
      broken([`${element} is null`, 'has a null element, which no BigQuery array may']),
      faultOf(element, elementOf(stored), elementOf(incoming), path),
    ]);
    return `list_any_value(list_transform(${value}, lambda ${element}: ${faults}))`;
  }
  const members = (incoming.fields ?? []).map((member) => {
    const storedMember = findField(stored.fields ?? [], member.name) as Field;
    const fault = faultOf(`(${value}).${quoteName(member.name)}`, storedMember, member, `${path}.${storedMember.name}`);
    return `case when ${value} is not null then ${fault} end`;
  });
  const required: Rule[] =
    stored.mode === 'REQUIRED' ? [[`${value} is null`, 'is null, but REQUIRED in BigQuery']] : [];
  return firstOf([...[...required, ...scalarRules(value, stored, incoming)].map(broken), ...members]);
}
