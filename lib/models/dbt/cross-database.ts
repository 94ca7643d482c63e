import { type Callable, signature, textOf } from '../jinja/values';
import { type Dialect, escapeIn } from './dialects';

type SqlMacro = (...parts: string[]) => string;

const PARAMETERS = {
  any_value: ['expression'],
  bool_or: ['expression'],
  cast: ['field', 'type'],
  cast_bool_to_text: ['field'],
  current_timestamp: [],
  date: ['year', 'month', 'day'],
  date_spine: ['datepart', 'start_date', 'end_date'],
  date_trunc: ['datepart', 'date'],
  dateadd: ['datepart', 'interval', 'from_date_or_timestamp'],
  datediff: ['first_date', 'second_date', 'datepart'],
  except: [],
  generate_series: ['upper_bound'],
  hash: ['field'],
  intersect: [],
  last_day: ['date', 'datepart'],
  length: ['expression'],
  listagg: ['measure', 'delimiter_text', 'order_by_clause'],
  position: ['substring_text', 'string_text'],
  replace: ['field', 'old_chars', 'new_chars'],
  right: ['string_text', 'length_expression'],
  safe_cast: ['field', 'type'],
  split_part: ['string_text', 'delimiter_text', 'part_number'],
  string_literal: ['value'],
  type_bigint: [],
  type_boolean: [],
  type_float: [],
  type_int: [],
  type_numeric: [],
  type_string: [],
  type_timestamp: [],
};
type SqlMacros = Record<keyof typeof PARAMETERS, SqlMacro>;

/** A row for each `part` from `start` up to `end`, which is left out. */
const dateSpine = ({ generate_series, dateadd, datediff }: SqlMacros, part: string, start: string, end: string) =>
  `select ${dateadd(part, '(generated_number - 1)', start)} as date_${part}
  from (${generate_series(datediff(start, end, part))})`;

/** dbt counts the weeks that begin on a Sunday, and DuckDB's begin a day later. */
const weekOf = (date: string) => `date_trunc('week', cast(${date} as date) + 1)`;

/** Spark's translation leaves these as they are, so they serve that dialect too. */
const DUCKDB: SqlMacros = {
  any_value: (expression) => `any_value(${expression})`,
  bool_or: (expression) => `bool_or(${expression})`,
  cast: (field, type) => `cast(${field} as ${type})`,
  cast_bool_to_text: (field) => `cast(${field} as string)`,
  current_timestamp: () => 'current_timestamp',
  date: (year, month, day) => `make_date(${year}, ${month}, ${day})`,
  date_spine: (part, start, end) => dateSpine(DUCKDB, part, start, end),
  date_trunc: (part, date) => `date_trunc('${part}', ${date})`,
  dateadd: (part, count, from) => `(${from} + (${count}) * interval 1 ${part})`,
  datediff: (first, second, part) =>
    part.toLowerCase() === 'week'
      ? `(date_diff('day', ${weekOf(first)}, ${weekOf(second)}) // 7)`
      : `date_diff('${part}', cast(${first} as timestamp), cast(${second} as timestamp))`,
  except: () => 'except distinct',
  generate_series: (last) => `select unnest(generate_series(1, ${last})) as generated_number`,
  hash: (field) => `md5(cast(${field} as string))`,
  intersect: () => 'intersect distinct',
  last_day: (date, part) => `cast(date_trunc('${part}', ${date}) + interval 1 ${part} - interval 1 day as date)`,
  length: (expression) => `length(${expression})`,
  listagg: (measure, delimiter = "','", order = '') => `string_agg(${measure}, ${delimiter} ${order})`,
  position: (part, text) => `strpos(${text}, ${part})`,
  replace: (field, old, other) => `replace(${field}, ${old}, ${other})`,
  right: (text, length) => `right(${text}, ${length})`,
  safe_cast: (field, type) => `try_cast(${field} as ${type})`,
  split_part: (text, delimiter, part) => `string_split(${text}, ${delimiter})[${part}]`,
  string_literal: (value) => `'${value}'`,
  type_bigint: () => 'bigint',
  type_boolean: () => 'boolean',
  type_float: () => 'float',
  type_int: () => 'int',
  type_numeric: () => 'numeric(28,6)',
  type_string: () => 'string',
  type_timestamp: () => 'timestamp',
};

const BIGQUERY: SqlMacros = {
  ...DUCKDB,
  bool_or: (expression) => `logical_or(${expression})`,
  current_timestamp: () => 'current_timestamp()',
  date: (year, month, day) => `date(${year}, ${month}, ${day})`,
  date_spine: (part, start, end) => dateSpine(BIGQUERY, part, start, end),
  date_trunc: (part, date) => `timestamp_trunc(cast(${date} as timestamp), ${part})`,
  dateadd: (part, count, from) => `datetime_add(cast(${from} as datetime), interval ${count} ${part})`,
  datediff: (first, second, part) => `datetime_diff(cast(${second} as datetime), cast(${first} as datetime), ${part})`,
  generate_series: (last) => `select generated_number from unnest(generate_array(1, ${last})) as generated_number`,
  hash: (field) => `to_hex(md5(cast(${field} as string)))`,
  last_day: (date, part) => `last_day(cast(${date} as date), ${part})`,
  safe_cast: (field, type) => `safe_cast(${field} as ${type})`,
  split_part: (text, delimiter, part) =>
    Number(part) < 0
      ? `array_reverse(split(${text}, ${delimiter}))[safe_ordinal(${-Number(part)})]`
      : `split(${text}, ${delimiter})[safe_ordinal(${part})]`,
  type_float: () => 'float64',
  type_numeric: () => 'numeric',
};

/** dbt's cross-database macros, such as `dbt.dateadd`, in a dialect's SQL. */
export function crossDatabaseMacros(dialect: Dialect): Record<string, Callable> {
  const spellings = dialect === 'bigquery' ? BIGQUERY : DUCKDB;
  const asText = (value: unknown) => (value === undefined || value === null ? undefined : textOf(value)) as string;
  const spelled = Object.entries(PARAMETERS).map(([name, parameters]) => [
    name,
    signature(parameters, (...values: unknown[]) => spellings[name as keyof SqlMacros](...values.map(asText))),
  ]);
  return {
    ...Object.fromEntries(spelled),
    concat: signature(['fields'], (fields: unknown[]) => fields.map(textOf).join(' || ')),
    escape_single_quotes: signature(['expression'], (text) => escapeIn(dialect, textOf(text))),
  };
}

const BIGQUERY_TYPES: Record<string, string> = { text: 'string', float: 'float64', integer: 'int64' };

/** `api.Column.translate_type`, which gives a type's name in the dialect. */
export const typeTranslator = (dialect: Dialect): Callable =>
  signature(['dtype'], (type: string) => (dialect === 'bigquery' && BIGQUERY_TYPES[type.toLowerCase()]) || type);
