import { type Column, sameName } from '../core/columns';
import { BATCH_COLUMN, DATE_COLUMN } from '../core/modes';
import type { ColumnProfile } from '../core/receipt';
import type { Result } from './result';
import type { Session } from './session';
import { nameList, quoteName, quotePath, readParquet } from './sql';

const MOST_COLUMNS = 200;
const LONGEST_TEXT = 64;
/** Distinct values are counted among the rows that hold this many cells. */
const MOST_CELLS = 1_000_000;
/** Up to here, fetching the values costs less than setting up the aggregates. */
const FEW_CELLS = 5000;

const INSTANT = 'TIMESTAMP WITH TIME ZONE';
const INTEGER = /^U?(TINY|SMALL|BIG)?INT(EGER)?$/;
const NUMBER = /^(U?(TINY|SMALL|BIG)?INT(EGER)?|DECIMAL\(.*\)|FLOAT|DOUBLE)$/;
const UNORDERED = /\]$|^(STRUCT|MAP|UNION|JSON|BLOB|BIT|VARIANT|GEOMETRY)/;

/** A column's nulls and range in some rows, with values as DuckDB spells them. */
interface Range {
  nulls: number;
  min: string | null;
  max: string | null;
}

type Measures = Range & Pick<ColumnProfile, 'distinct' | 'distinct_in_first'>;

function compare(type: string, a: string, b: string): number {
  if (INTEGER.test(type)) return Number(BigInt(a) - BigInt(b));
  return NUMBER.test(type) ? Number(a) - Number(b) : Buffer.compare(Buffer.from(a), Buffer.from(b));
}

/** The span of a column from those of its row groups. None if a group lacks one, as with NaN or very long text. */
function mergeRanges({ type }: Column, groups: (Range & { rows: number })[]): Range | undefined {
  const filled = groups.filter(({ nulls, rows }) => nulls !== rows);
  if (UNORDERED.test(type) || groups.length === 0 || filled.some(({ min, max }) => min === null || max === null))
    return undefined;
  const ends = filled.flatMap(({ min, max }) => [min, max] as string[]).sort((a, b) => compare(type, a, b));
  return { nulls: groups.reduce((sum, { nulls }) => sum + nulls, 0), min: ends[0] ?? null, max: ends.at(-1) ?? null };
}

async function rangesInFooter(session: Session, file: string, columns: Column[]): Promise<(Range | undefined)[]> {
  const groups = await session.rows<Range & { name: string; rows: number }>(
    `select path_in_schema as name, row_group_num_rows::double as rows, stats_null_count::double as nulls,
       stats_min_value as min, stats_max_value as max from parquet_metadata(${quotePath(file)})`,
  );
  const of = (column: Column) => groups.filter(({ name }) => name === column.name);
  return columns.map((column) => mergeRanges(column, of(column)));
}

async function rangeByScan(session: Session, file: string, { name, type }: Column): Promise<Range> {
  const column = quoteName(name);
  const end = (which: string) =>
    `${UNORDERED.test(type) ? 'null' : `left(${which}(${column})::varchar, ${LONGEST_TEXT + 1})`} as ${which}`;
  const [range] = await session.rows<Range>(
    `select (count(*) - count(${column}))::double as nulls, ${end('min')}, ${end('max')} from ${readParquet(file)}`,
  );
  return range as Range;
}

/** A limit lets other threads read on past it, so it serves only where a column hides the row's number. */
const firstRows = (columns: Column[], rows: number): string =>
  columns.some(({ name }) => sameName(name, 'file_row_number')) ? `limit ${rows}` : `where file_row_number < ${rows}`;

/** Parquet's own statistics spare it most of the reading. */
async function bySql(session: Session, file: string, columns: Column[], result: Result): Promise<Measures[]> {
  const { columns: all, count } = result;
  if (columns.length === 0) return [];
  const rows = Math.min(count, Math.floor(MOST_CELLS / columns.length));
  const names = columns.map(({ name }) => name);
  const [distinct] = await session.rows<{ counts: bigint[] }>(
    `select [${names.map((name) => `count(distinct ${quoteName(name)})`)}] as counts
     from (select ${nameList(names)} from ${readParquet(file)} ${firstRows(all, rows)})`,
  );
  const ranges = await rangesInFooter(session, file, columns);
  const measures = [];
  for (const [index, column] of columns.entries()) {
    const range = ranges[index] ?? (await rangeByScan(session, file, column));
    measures.push({
      ...range,
      distinct: Number(distinct?.counts[index]),
      ...(rows < count && { distinct_in_first: rows }),
    });
  }
  return measures;
}

/** A column's measures from its values as text. None if the text is cut short, or does not sort as the values do. */
function ofValues({ type }: Column, values: (string | null)[]): Measures | undefined {
  const texts = values.filter((value) => value !== null);
  const isLossy = (text: string) => text.length > LONGEST_TEXT || (NUMBER.test(type) && Number.isNaN(Number(text)));
  if (type === 'INTERVAL' || texts.some(isLossy)) return undefined;
  const distinct = [...new Set(texts)];
  const sorted = UNORDERED.test(type) ? [] : distinct.sort((a, b) => compare(type, a, b));
  return {
    nulls: values.length - texts.length,
    distinct: distinct.length,
    min: sorted[0] ?? null,
    max: sorted.at(-1) ?? null,
  };
}

async function byValues(session: Session, file: string, columns: Column[]): Promise<(Measures | undefined)[]> {
  const texts = columns.map(({ name, type }, index) => {
    const value = type === INSTANT ? `timezone('UTC', ${quoteName(name)})` : quoteName(name);
    return `left(${value}::varchar, ${LONGEST_TEXT + 1}) as _${index}`;
  });
  const rows = await session.rows<Record<string, string | null>>(`select ${texts} from ${readParquet(file)}`);
  return columns.map((column, index) =>
    ofValues(
      column,
      rows.map((row) => row[`_${index}`] ?? null),
    ),
  );
}

/** A number where JSON keeps it exact, a time in ISO 8601, and text cut short. */
function shown(type: string, text: string | null): ColumnProfile['min'] {
  if (text === null) return null;
  if (type === 'BOOLEAN') return text === 'true';
  if (type === INSTANT) return text.replace(/ (.*\d\d:[\d.]+)(\+00)?$/, 'T$1Z');
  if (type.startsWith('TIMESTAMP')) return text.replace(' ', 'T');
  if (type === 'FLOAT' || type === 'DOUBLE') return Number.isFinite(Number(text)) ? Number(text) : text;
  if (NUMBER.test(type)) {
    const digits = text.includes('.') ? text.replace(/\.?0*$/, '') : text;
    return String(Number(digits)) === digits && Math.abs(Number(digits)) < 2 ** 53 ? Number(digits) : digits;
  }
  const characters = [...text];
  return characters.length > LONGEST_TEXT ? `${characters.slice(0, LONGEST_TEXT).join('')}…` : text;
}

/** Each column's nulls, distinct values and range. */
export async function profileOf(
  session: Session,
  file: string,
  result: Result,
): Promise<Record<string, ColumnProfile>> {
  const { columns: all, count } = result;
  const columns = all.filter(({ name }) => name !== DATE_COLUMN && name !== BATCH_COLUMN).slice(0, MOST_COLUMNS);
  if (columns.length === 0 || count === 0) return {};
  const known = count * columns.length <= FEW_CELLS ? await byValues(session, file, columns) : [];
  const remaining = columns.filter((_, index) => !known[index]);
  const others = await bySql(session, file, remaining, result);
  const profiles = columns.map(({ name, type }, index) => {
    const { min, max, ...counts } = known[index] ?? (others.shift() as Measures);
    return [name, { ...counts, min: shown(type, min), max: shown(type, max) }];
  });
  return Object.fromEntries(profiles);
}
