import type { Session } from '../../session';
import { FILE, type Frame, LINE } from '../framing/frame';
import { AMOUNT, isDecorated, plainAmount } from './amounts';
import { type Cell, cellOf, type Spelling } from './cells';
import type { TypedColumn } from './columns';
import { fits, trimmed } from './expressions';
import { type DecimalSign, decimalSignsOf, NUMBER } from './numbers';
import { formatsOf, ISO, orderOf, QUICK_DATE, QUICK_TIME, SPELLED } from './times';

/** The values of one shape in one column of one file. */
export interface ValueGroup {
  kind: 'number' | 'amount' | 'iso' | 'spelled' | 'boolean' | 'nested' | 'word' | 'text' | 'blank';
  file: number;
  count: number;
  /** The first of them, and its line. */
  example: string;
  line: number;
  /** A number in JSON, not text. */
  isLiteral: boolean;
  /** A string in JSON, or a text cell in a sheet. */
  isQuoted: boolean;
  pointMayGroup: boolean;
  /** The decimal marks by which it is a number. */
  signs: DecimalSign[];
  /** The formats by which it is a date. */
  formats: string[];
}

/** The shapes of the most usual values, told apart by quicker means than `shapeOf` needs for the rest. */
const usualShapeOf = (text: string): string => `case when ${fits(text, '0|-?[1-9]\\d{0,17}')} then 'number'
  when ${fits(text, '-?(?:0|[1-9]\\d{0,20})[.,]\\d{1,30}')} then concat('number ', 10000 * strlen(${text})
    + 100 * strpos(${text}, '.') + strpos(${text}, ','), ${text} like '-%', ${text} like '0%' or ${text} like '-0%')
  when ${fits(text, QUICK_DATE)} and try_cast(${text} as date) is not null then 'iso date'
  when ${fits(text, QUICK_TIME)} and try_cast(${text} as timestamp) is not null then 'iso local'
  when ${fits(text, `${QUICK_TIME}Z`)} and try_cast(${text} as timestamp) is not null then 'iso instant' end`;

/** A kind, and for numbers and dates all that matters: widths, marks, a leading zero, a day over 12. */
function shapeOf(text: string, isLiteral: string): string {
  const nines = `translate(${text}, '012345678', '999999999')`;
  const has = (pattern: string) => `regexp_matches(${text}, '${pattern}')`;
  const over12 = '(1[3-9]|2\\d|3[01])\\D';
  return `case when ${text} = '' then 'blank'
    when ${isLiteral} and ${has('^[[{]')} then 'nested'
    when not ${has('\\d')} then case when lower(${text}) in ('true', 'false') then 'boolean' else 'word' end
    when strlen(${text}) > 64 then 'text'
    when ${fits(text, `${NUMBER['.']}|${NUMBER[',']}`)}
      then concat('number ', ${nines}, ${has('^\\D?0')}, regexp_extract(${text}, '[eE].*'), try_cast(${text} as bigint) is null)
    when ${fits(text, ISO)} and try_cast(regexp_extract(${text}, '^[-\\d]+') as date) is not null then 'iso ' || ${nines}
    when ${fits(text, SPELLED)} and not ${has('^(\\d\\d?\\D)?(00?|3[2-9]|[4-9]\\d)\\D')}
      then concat('spelled ', ${nines}, ${has(`^${over12}`)}, ${has(`^\\d+\\D${over12}`)})
    when ${fits(text, AMOUNT)} then 'amount'
    else 'text' end`;
}

/** DuckDB needs memory for a few thousand values of each. */
const COLUMNS_PER_QUERY = 256;

interface SurveyRow {
  column: number;
  file: number;
  shape: string;
  isLiteral: boolean;
  count: bigint;
  example: string;
  line: bigint;
}

/** Counts the shapes of all values in these columns. */
export async function survey(
  session: Session,
  frames: Frame[],
  columns: TypedColumn[],
  spelling: Spelling,
): Promise<Map<TypedColumn, ValueGroup[]>> {
  const groups = new Map(columns.map((column) => [column, [] as ValueGroup[]]));
  for (const [index, frame] of frames.entries()) {
    const cells = columns.flatMap((column, place) => {
      const field = column.fields[index] as number;
      const cell = field < 0 ? undefined : cellOf(frame, field, spelling);
      if (cell && column.amounts)
        cell.text = `case when ${isDecorated(cell.text)} then ${plainAmount(cell.text, column.amounts.currency)} else ${cell.text} end`;
      return cell && (cell.isJson || (cell.type ?? 'VARCHAR') === 'VARCHAR') ? [{ place, cell }] : [];
    });
    for (let first = 0; first < cells.length; first += COLUMNS_PER_QUERY) {
      const rows = await session.rows<SurveyRow>(surveyQuery(frame, cells.slice(first, first + COLUMNS_PER_QUERY)));
      for (const row of rows) groups.get(columns[row.column] as TypedColumn)?.push(groupOf(row, frame));
    }
  }
  return groups;
}

function surveyQuery(frame: Frame, cells: { place: number; cell: Cell }[]): string {
  const each = (pick: (entry: (typeof cells)[number]) => string | number) => `unnest([${cells.map(pick).join(', ')}])`;
  const isPadded = `usual is null and regexp_matches(cell, '^[\\s\u00a0\u202f]|[\\s\u00a0\u202f]$')`;
  return `with cells as (
      select ${FILE} as file, ${LINE} as line, ${each(({ place }) => place)} as "column",
        ${each(({ cell }) => cell.text)} as cell, ${each(({ cell }) => cell.isLiteral)} as isLiteral
      from (${frame.query})
    ), usual as (select *, ${usualShapeOf('cell')} as usual from cells),
    texts as (select *, case when ${isPadded} then ${trimmed('cell')} else cell end as text from usual)
    select "column", file, isLiteral, coalesce(usual, ${shapeOf('text', 'isLiteral')}) as shape, count(*) as count,
      left(arg_min(text, line), 100) as example, min(line) as line
    from texts where cell is not null group by all order by file, min(line), shape`;
}

function groupOf({ file, shape, isLiteral, count, example, line }: SurveyRow, frame: Frame): ValueGroup {
  let kind = shape.split(' ')[0] as ValueGroup['kind'];
  const [first, second] = example.split(/\D/, 2).map(Number) as [number, number];
  const isPossible = (format: string) => ({ day: second, month: first, none: 0 })[orderOf(format) ?? 'none'] <= 12;
  const formats = kind === 'spelled' ? formatsOf(example).filter(isPossible) : [];
  if (kind === 'spelled' && formats.length === 0) kind = 'text';
  const signs = kind === 'number' && !isLiteral ? decimalSignsOf(example) : [];
  const isQuoted = frame.form === 'json' && !isLiteral;
  const { pointMayGroup = false } = frame;
  return {
    kind,
    file,
    count: Number(count),
    example,
    line: Number(line),
    isLiteral,
    isQuoted,
    pointMayGroup,
    signs,
    formats,
  };
}

export const total = (groups: ValueGroup[]): number => groups.reduce((sum, { count }) => sum + count, 0);
