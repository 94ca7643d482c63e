import type { Column } from '../../core/columns';
import { UsageError } from '../../core/errors';
import type { Relation } from '../graph/nodes';
import { signature } from '../jinja/values';
import { momentIn } from './datetimes';
import { type Dialect, quoteIn } from './dialects';
import { DbtObject, Sequence, StrictObject } from './objects';

/** A query's result, with each value as text. */
export interface Answer {
  columns: Column[];
  rows: (string | null)[][];
}

/** What a template may ask of the warehouse. */
export interface Lookups {
  query(sql: string): Answer;
  /** The model or source of that name, if it has been built. */
  find(relation: Relation): DbtObject | undefined;
  columns(relation: DbtObject): Column[];
  drop(relation: Relation): void;
  /** Whether the warehouse has answered anything yet. */
  readonly hasAnswers?: boolean;
  graph(): Record<'nodes' | 'sources', Record<string, unknown>>;
}

/** Stops a rendering at a question that has no answer yet. */
export class Unanswered extends UsageError {
  constructor(readonly question?: string) {
    super('a template can query the warehouse only while a model or a test is built.');
  }
}

const INTEGER = /^u?(tiny|small|big|huge)?int(eger)?$/i;
const FLOAT = /^(float|double|real)$/i;
const DECIMAL = /^(decimal|numeric)/i;

function valueIn(text: string | null, { type }: Column): unknown {
  if (text === null) return null;
  if (type === 'BOOLEAN') return text === 'true';
  if (type === 'DATE' || type.startsWith('TIMESTAMP')) return momentIn(text) ?? text;
  // A number that JavaScript would round stays text, which prints the same in SQL.
  const isExact = (INTEGER.test(type) || DECIMAL.test(type)) && text.replace(/\D/g, '').length <= 15;
  return isExact || FLOAT.test(type) ? Number(text) : text;
}

/** What `load_result` gives. Its `table` is what `run_query` gives. */
export function resultOf({ columns, rows }: Answer) {
  const names = columns.map(({ name }) => name);
  const data = rows.map((row) => columns.map((column, index) => valueIn(row[index] ?? null, column)));
  const rowObjects = data.map((row) => new Sequence('a row', row, names));
  const valuesAt = (index: number) => data.map((row) => row[index]);
  const columnObjects = names.map((name, index) => new Sequence('a column', valuesAt(index), [], { name }));
  const table = new Sequence("a query's result", rowObjects, [], {
    rows: rowObjects,
    columns: new Sequence("a query's columns", columnObjects, names),
    column_names: names,
  });
  return { data, table };
}

export function columnObject(dialect: Dialect, { name, type }: Column): DbtObject {
  const matches = (...patterns: RegExp[]) => signature([], () => patterns.some((pattern) => pattern.test(type)));
  return new StrictObject(`the column ${name}`, {
    ...{ name, column: name, quoted: quoteIn(dialect, name), dtype: type, data_type: type },
    is_string: matches(/^varchar$/i),
    is_integer: matches(INTEGER),
    is_float: matches(FLOAT),
    is_numeric: matches(DECIMAL),
    is_number: matches(INTEGER, FLOAT, DECIMAL),
    // DuckDB's text has no length, and this is the one that dbt assumes then.
    string_size: () => 256,
  });
}

export function asRelation(value: unknown): DbtObject & Relation {
  if (value instanceof DbtObject && 'identifier' in value) return value as DbtObject & Relation;
  throw new Error(`expected a relation, such as ref() gives, and not "${value}"`);
}
