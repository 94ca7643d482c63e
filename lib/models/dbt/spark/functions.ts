import { JobError } from '../../../core/errors';

/** Gives DuckDB's spelling of a call from its translated arguments, or undefined to leave it as it is. */
type Rewrite = (...args: string[]) => string | undefined;

const date = (value: string) => `cast(${value} as date)`;
const isLiteral = (sql: string) => /^'.*'$/s.test(sql);

const PATTERN_LETTERS: Record<string, string> = {
  yyyy: '%Y',
  yy: '%y',
  MMMM: '%B',
  MMM: '%b',
  MM: '%m',
  M: '%-m',
  dd: '%d',
  d: '%-d',
  EEEE: '%A',
  EEE: '%a',
  E: '%a',
  HH: '%H',
  H: '%-H',
  hh: '%I',
  mm: '%M',
  ss: '%S',
  SSS: '%g',
  SSSSSS: '%f',
  a: '%p',
};

/** A Java date pattern as a strftime one. */
function format(pattern: string): string {
  if (!isLiteral(pattern)) throw new JobError('a Spark date pattern must be written out as a string');
  const spelled = pattern.slice(1, -1).replace(/''(.*?)''|([a-zA-Z])\2*|%/g, (letters, quoted?: string) => {
    const code = quoted ?? (letters === '%' ? '%%' : PATTERN_LETTERS[letters]);
    if (code === undefined) throw new JobError(`"${letters}" in the Spark date pattern ${pattern} is not supported`);
    return code;
  });
  return `'${spelled}'`;
}

const dayOfWeek = (value: string) => `(dayofweek(${date(value)}) + 1)`;
const addDays = (sign: string) => (start: string, days: string, more?: string) =>
  more === undefined ? `(${date(start)} ${sign} cast(${days} as integer))` : undefined;
/** `dateadd(date, days)`, or `dateadd(unit, count, timestamp)`. */
const addition: Rewrite = (first, second, third) =>
  third === undefined
    ? addDays('+')(first, second)
    : `(cast(${third} as timestamp) + (${second}) * interval 1 ${first})`;
const timestamp = (value: string, pattern?: string) =>
  pattern ? `try_strptime(${value}, ${format(pattern)})` : `try_cast(${value} as timestamp)`;

/** `datediff(end, start)` in days, or `datediff(unit, start, end)`. A quoted unit means DuckDB's own function. */
const difference: Rewrite = (first, second, third) => {
  if (third === undefined) return `date_diff('day', ${date(second)}, ${date(first)})`;
  return isLiteral(first)
    ? undefined
    : `date_sub('${first}', cast(${second} as timestamp), cast(${third} as timestamp))`;
};

/** Spark drops a fraction where DuckDB would round it. */
const casting = (name: string) => (inside: string, more?: string) => {
  const [, value, type] = /^(.*)\sas\s+(tinyint|smallint|int|integer|bigint|long)$/is.exec(inside) ?? [];
  return type && !more ? `${name}(trunc(${name}(${value}\n as decimal(38,18))) as ${type})` : undefined;
};

/** The functions that DuckDB lacks, or has with another meaning. */
export const FUNCTIONS: Record<string, Rewrite> = {
  current_timestamp: () => 'current_timestamp',
  current_date: () => 'current_date',
  date: (value) => `try_cast(${value} as date)`,
  to_date: (value, pattern) => (pattern ? date(timestamp(value, pattern)) : `try_cast(${value} as date)`),
  timestamp,
  to_timestamp: timestamp,
  datediff: difference,
  date_diff: difference,
  timestampdiff: difference,
  date_add: addition,
  dateadd: addition,
  timestampadd: addition,
  date_sub: addDays('-'),
  add_months: (start, months) => date(`${date(start)} + to_months(${months})`),
  dayofweek: dayOfWeek,
  weekday: (value) => `(isodow(${date(value)}) - 1)`,
  extract(inside) {
    const [, value] = /^(?:dayofweek|dow)\s+from\s(.*)$/is.exec(inside) ?? [];
    return value && dayOfWeek(value);
  },
  date_part: (part, value) => (/^'(dayofweek|dow)'$/i.test(part) ? dayOfWeek(value) : undefined),
  date_format: (value, pattern) => `strftime(cast(${value} as timestamp), ${format(pattern)})`,
  unix_timestamp: (value = 'current_timestamp', pattern) =>
    `cast(floor(epoch(cast(${pattern ? timestamp(value, pattern) : value} as timestamptz))) as bigint)`,
  from_unixtime: (seconds, pattern = "'yyyy-MM-dd HH:mm:ss'") =>
    `strftime(to_timestamp(${seconds}), ${format(pattern)})`,

  initcap: (text) =>
    `array_to_string(list_transform(string_split(${text}, ' '), lambda _word: upper(_word[1]) || lower(_word[2:])), ' ')`,
  concat: (...parts) => `(${parts.map((part) => `(${part})`).join(' || ')})`,
  rlike: (text, pattern) => `regexp_matches(${text}, ${pattern})`,
  regexp_like: (text, pattern) => `regexp_matches(${text}, ${pattern})`,
  regexp_replace: (text, pattern, other) =>
    `regexp_replace(${text}, ${pattern}, ${isLiteral(other) ? other.replace(/\$(\d)/g, '\\$1') : other}, 'g')`,
  regexp_extract: (text, pattern, group = '1') => `regexp_extract(${text}, ${pattern}, ${group})`,
  split: (text, pattern, limit) => (limit === undefined ? `string_split_regex(${text}, ${pattern})` : undefined),
  get_json_object: (text, path) => `try(json_extract_string(${text}, ${path}))`,
  sha2: (text, bits) => (bits === '256' ? `sha256(${text})` : undefined),

  cast: casting('cast'),
  try_cast: casting('try_cast'),
  nvl: (value, other) => `coalesce(${value}, ${other})`,
  log: (value, more) => (more === undefined ? `ln(${value})` : undefined),
};
