import type { FieldDef } from 'pg';
import type { Day } from '../../core/day';
import { codeOf, messageOf } from '../../core/errors';
import { subquery } from '../../engine/result';
import type { Workspace } from '../connector';
import { decimalHolds, INSTANT, sizesOf } from '../databases/columns';
import { type LandedColumn, LandingFile } from '../databases/landing';
import { bindDay, type Parameter } from '../databases/parameters';
import type { Read } from '../sql/database';
import { type Client, literal, type Values } from './client';

const UNTYPED_PARAMETER = '42P18';
const VERBATIM =
  /\b[eE]'(?:[^'\\]|\\.|'')*'|'[^']*'|"[^"]*"|--[^\n]*|\/\*.*?\*\/|\$(?<tag>(?:[\p{L}_]\w*)?)\$.*?\$\k<tag>\$/su;

/** Text and null get no cast, so that the server infers their type from the context. */
function placeholder({ type, value }: Parameter, number: number): string {
  if (type === 'date') return `($${number}::date)`;
  if (type === 'instant') return `($${number}::timestamp at time zone 'UTC')`;
  if (typeof value === 'boolean') return `($${number}::boolean)`;
  if (typeof value !== 'number') return `$${number}`;
  if (!Number.isSafeInteger(value)) return `($${number}::numeric)`;
  return `($${number}::${Math.abs(value) < 2 ** 31 ? 'integer' : 'bigint'})`;
}

/** Binds a day's `$name`s. The parameters of these numbers are bound as text. */
export const bind = (sql: string, day: Day, asText: number[]) =>
  bindDay(sql, day, VERBATIM, (parameter, number) =>
    asText.includes(number) ? `($${number}::text)` : placeholder(parameter, number),
  );

/** The number of the parameter whose type the server could not infer, if that is the error. */
export const untypedParameter = (error: unknown): number | false =>
  codeOf(error) === UNTYPED_PARAMETER && Number(/\$(\d+)/.exec(messageOf(error))?.[1]);

/** How a column lands, and the SQL that reads it at the server when its own text will not do. */
type ColumnReading = Omit<LandedColumn, 'name'> & { select?: (column: string) => string };

/** DuckDB would read PostgreSQL's `BC` as if it were not there. */
const temporal = (type: string): ColumnReading => ({
  type,
  spell: (text) => `if(ends_with(${text}, ' BC'), regexp_replace(${text}, '^(\\S+)(.*) BC$', '\\1 (BC)\\2'), ${text})`,
});

const exactly = (type: string): ColumnReading => ({ type, holds: decimalHolds(type) });

const USUAL_PLACES = 9;
/** The server divides to 16 digits or more, so this leaves room for the smaller quotients of later dates. */
const QUOTIENT_PLACES = 24;

/** Measures the values of a `numeric` that has no size, to choose a decimal that holds them. */
class Digits {
  private whole = 0;
  private places = 0;

  see(text: string | null | undefined): void {
    if (!text) return;
    const point = text.indexOf('.');
    this.whole = Math.max(this.whole, (point < 0 ? text.length : point) - Number(text[0] === '-'));
    if (point >= 0) this.places = Math.max(this.places, text.length - point - 1);
  }

  get type(): string {
    const wanted = this.places > USUAL_PLACES ? Math.max(this.places, QUOTIENT_PLACES) : 0;
    return `DECIMAL(38,${Math.max(USUAL_PLACES, Math.min(wanted, 38 - this.whole))})`;
  }
}

function decimal(type: string): ColumnReading {
  const [precision, scale = 0] = sizesOf(type);
  if (precision !== undefined && (precision > 38 || scale < 0 || scale > precision)) return { type: 'VARCHAR' };
  const landed = precision === undefined ? 'DECIMAL(38,9)' : `DECIMAL(${precision},${scale})`;
  return { ...exactly(landed), select: (column) => `${column}::numeric` };
}

const READINGS: [RegExp, (type: string) => ColumnReading][] = [
  [/\[\]$|^record$/, () => ({ type: 'JSON', select: (column) => `to_json(${column})` })],
  [/^jsonb?$/, () => ({ type: 'JSON', holds: (text) => `json_valid(${text})` })],
  [/^boolean$/, () => ({ type: 'BOOLEAN' })],
  [/^(smallint|integer|bigint|oid)$/, () => ({ type: 'BIGINT' })],
  [/^(numeric\b|money$)/, decimal],
  [/^real$/, () => ({ type: 'FLOAT' })],
  [/^double precision$/, () => ({ type: 'DOUBLE' })],
  [/^bytea$/, () => ({ type: 'BLOB', spell: (text) => `${text}[3:]` })],
  [/^date$/, () => temporal('DATE')],
  [/^timestamp\b.* with time zone$/, () => temporal(INSTANT)],
  [/^timestamp\b/, () => temporal('TIMESTAMP')],
  [/^time\b.* without time zone$/, () => ({ type: 'TIME' })],
];

const readingOf = (type: string): ColumnReading =>
  READINGS.find(([pattern]) => pattern.test(type))?.[1](type) ?? { type: 'VARCHAR' };

/** Finds a query's columns. A param that the server cannot type, as in `concat($a)`, is bound again as text. */
async function prepare(
  client: Client,
  read: Read,
  asText: number[] = [],
): Promise<{ sql: string; values: Values; fields: FieldDef[] }> {
  const { sql, parameters } = read.day ? bind(read.sql, read.day, asText) : { ...read, parameters: [] };
  const values = parameters.map(({ value }) => value);
  try {
    return { sql, values, fields: await client.fields(`select * from ${subquery(sql)} as query limit 0`, values) };
  } catch (error) {
    const untyped = untypedParameter(error);
    if (!untyped || asText.includes(untyped)) throw error;
    await client.query('rollback to unprepared');
    return prepare(client, read, [...asText, untyped]);
  }
}

/** Streams a query's rows to Parquet. */
export function landRows(client: Client, workspace: Workspace, read: Read) {
  return LandingFile.land(workspace, read.name, async (landing) => {
    // A source's connection is in its transaction already, and there `begin` does nothing.
    await client.query(
      `begin read only; set local time zone ${literal(read.day?.timezone ?? 'UTC')}; savepoint unprepared`,
    );
    const { sql, values, fields } = await prepare(client, read);
    const typeNames = fields.map((field) => `format_type(${field.dataTypeID}, ${field.dataTypeModifier})`);
    const [types = []] = (await client.query(`select ${typeNames.join(', ')}`)).rows;
    const columns = fields.map(({ name }, index) => ({ name, ...readingOf(String(types[index])) }));
    const cells = columns.map((_, index) => `c${index}`);
    const selected = columns.map(({ select }, index) => select?.(`c${index}`) ?? `c${index}`);
    const query = `select ${selected.join(', ')} from ${subquery(sql)} as query(${cells.join(', ')})`;
    const unsized = types.flatMap((type, index) => (type === 'numeric' ? [{ index, digits: new Digits() }] : []));
    await client.stream(query, values, (row) => {
      for (const { index, digits } of unsized) digits.see(row[index]);
      landing.add(row);
    });
    for (const { index, digits } of unsized) Object.assign(columns[index] ?? {}, exactly(digits.type));
    return columns;
  });
}
