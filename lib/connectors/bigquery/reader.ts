import type { Day } from '../../core/day';
import { JobError } from '../../core/errors';
import { periodOf } from '../../core/period';
import type { Source } from '../../core/schema/source';
import type { SourceReader, Workspace } from '../connector';
import { dateColumnOf, daysOf, holdsNoDates, refuseDateColumnWithQuery } from '../databases/date-column';
import { bindDay, type Parameter, utcTextOf } from '../databases/parameters';
import { ISO_START, MOST_ODD_VALUES, oddDates, offsetWarnings } from '../databases/text-dates';
import type { BigqueryApi, Parameters, Table } from './api';
import { sqlTypeOf } from './fields';
import { landQuery } from './land';
import { fullScanWarnings } from './layout';
import { quote, quoteTable, shown, type TableName } from './names';

/** Strings, quoted names and comments. A backslash keeps a quote from ending even a raw string. */
const VERBATIM =
  /'''(?:\\.|[^\\])*?'''|"""(?:\\.|[^\\])*?"""|'(?:\\.|[^\\'])*'|"(?:\\.|[^\\"])*"|`(?:\\.|[^\\`])*`|(?:--|#)[^\n]*|\/\*.*?\*\//;

function typeOfParameter({ type, value }: Parameter): string {
  if (type !== 'param') return type === 'date' ? 'DATE' : 'TIMESTAMP';
  if (typeof value === 'number') return Number.isSafeInteger(value) ? 'INT64' : 'FLOAT64';
  return typeof value === 'boolean' ? 'BOOL' : 'STRING';
}

export function bound(sql: string, day: Day): { query: string; parameters: Parameters } {
  const parameters: Parameters = {};
  const { sql: query } = bindDay(sql, day, VERBATIM, (parameter, number) => {
    // A null parameter still has a type, whereas the literal `null` can be compared with any column.
    if (parameter.value === null) return 'null';
    parameters[`p${number}`] = { type: typeOfParameter(parameter), value: String(parameter.value) };
    return `@p${number}`;
  });
  return { query, parameters };
}

/** Without an alias, a column that is named like its table would mean the whole row. */
const rowsOf = (name: TableName): string => `${quoteTable(name)} as _rows`;

interface Slice {
  /** Keeps a date's rows, and is written so that BigQuery can skip the other partitions. */
  condition: string;
  warnings?: string[];
  /** The column's name, if it is text. */
  text?: string;
}

/** Undefined when the column has values, and none is a date. */
async function textSlice(api: BigqueryApi, name: TableName, text: string, days: string[]): Promise<Slice | undefined> {
  const column = quote(text);
  const values = async (condition: string, most: number) =>
    (await api.rows(`select distinct ${column} from ${rowsOf(name)} where ${condition} limit ${most}`)).flat();
  const isUsual = `regexp_contains(${column}, '${ISO_START}')`;
  const { ofDate, hasDates, warnings } = await oddDates({ table: shown(name), column: text }, days, () =>
    values(`${column} <> '' and not ${isUsual}`, MOST_ODD_VALUES + 1),
  );
  if (warnings.length > 0 && !hasDates && (await values(isUsual, 1)).length === 0) return undefined;
  const others = ofDate.length > 0 ? ` or ${column} in (${ofDate.map((value) => `'${value}'`).join(', ')})` : '';
  const usual = days.map((day) => `starts_with(${column}, '${day}')`);
  return { condition: usual.join(' or ') + others, warnings, text };
}

async function sliceOf(
  api: BigqueryApi,
  name: TableName,
  { fields }: Table,
  dateColumn: string,
  day: Day,
): Promise<Slice> {
  const field = dateColumnOf(shown(name), fields, dateColumn);
  const [column, type] = [quote(field.name), sqlTypeOf(field)];
  if (type === 'DATE') return { condition: `${column} between $date and date '${daysOf(day, field.name).at(-1)}'` };
  if (type === 'TIMESTAMP') return { condition: `${column} >= $start and ${column} < $end` };
  if (type === 'DATETIME') {
    const { start, end } = periodOf(day).bounds(day.date, { isWallClock: true });
    return { condition: `${column} >= datetime '${utcTextOf(start)}' and ${column} < datetime '${utcTextOf(end)}'` };
  }
  const slice = type === 'STRING' && (await textSlice(api, name, field.name, daysOf(day, field.name)));
  if (slice) return slice;
  throw holdsNoDates(shown(name), { name: field.name, type });
}

async function landTable(api: BigqueryApi, workspace: Workspace, { table = '', date_column }: Source, day: Day) {
  const name = await api.locate(table);
  const found = await api.describe(name);
  if (!found) throw new JobError(`${shown(name)} does not exist. Check its name, in which case matters.`);
  const slice = date_column === undefined ? undefined : await sliceOf(api, name, found, date_column, day);
  const query = bound(`select * from ${rowsOf(name)}${slice ? ` where ${slice.condition}` : ''}`, day);
  const warnings = date_column === undefined ? [] : fullScanWarnings(shown(name), found, date_column);
  const warn = (warning: string) => warnings.push(warning);
  const files = await landQuery(api, workspace, { name: table, fields: found.fields, warn, ...query });
  const moved = slice?.text ? await offsetWarnings(workspace.session, files, slice.text, day) : [];
  return { files, warnings: [...warnings, ...(slice?.warnings ?? []), ...moved] };
}

export function bigqueryReader(
  open: (signal: AbortSignal | undefined) => Promise<BigqueryApi>,
  source: Source,
): SourceReader {
  refuseDateColumnWithQuery(source);
  const { query } = source;
  return {
    async land(day, workspace) {
      const api = await open(workspace.session.signal);
      if (query === undefined) return landTable(api, workspace, source, day);
      const warnings: string[] = [];
      const warn = (warning: string) => warnings.push(warning);
      return { files: await landQuery(api, workspace, { name: 'query', warn, ...bound(query, day) }), warnings };
    },
  };
}
