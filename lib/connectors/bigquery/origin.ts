import type { Day } from '../../core/day';
import { JobError } from '../../core/errors';
import type { Source } from '../../core/schema/source';
import { suggest } from '../../core/words';
import type { SourceReader, Workspace } from '../connector';
import { bindDay, type Parameter } from '../databases/parameters';
import { ISO_START, MOST_ODD_VALUES, NOT_DATES, oddDates, offsetWarnings } from '../databases/text-dates';
import type { BigqueryApi, Parameters, Table } from './api';
import { findField, sqlTypeOf } from './fields';
import { landQuery } from './land';
import { quote, quoteTable, shown, type TableName } from './names';

/** Strings, quoted names and comments. A backslash keeps a quote from ending even a raw string. */
const VERBATIM =
  /'''(?:\\.|[^\\])*?'''|"""(?:\\.|[^\\])*?"""|'(?:\\.|[^\\'])*'|"(?:\\.|[^\\"])*"|`(?:\\.|[^\\`])*`|(?:--|#)[^\n]*|\/\*.*?\*\//;

function typeOfParameter({ type, value }: Parameter): string {
  if (type !== 'param') return type === 'date' ? 'DATE' : 'TIMESTAMP';
  if (typeof value === 'number') return Number.isSafeInteger(value) ? 'INT64' : 'FLOAT64';
  return typeof value === 'boolean' ? 'BOOL' : 'STRING';
}

function bound(sql: string, day: Day): { query: string; parameters: Parameters } {
  const parameters: Parameters = {};
  const { sql: query } = bindDay(sql, day, VERBATIM, (parameter, number) => {
    // A parameter has a type even when it is null, and only the bare word goes with any column.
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
async function textSlice(api: BigqueryApi, name: TableName, text: string, date: string): Promise<Slice | undefined> {
  const column = quote(text);
  const values = async (condition: string, most: number) =>
    (await api.rows(`select distinct ${column} from ${rowsOf(name)} where ${condition} limit ${most}`)).flat();
  const isUsual = `regexp_contains(${column}, '${ISO_START}')`;
  const { ofDate, hasDates, warnings } = await oddDates({ table: shown(name), column: text }, date, () =>
    values(`${column} <> '' and not ${isUsual}`, MOST_ODD_VALUES + 1),
  );
  if (warnings.length > 0 && !hasDates && (await values(isUsual, 1)).length === 0) return undefined;
  const others = ofDate.length > 0 ? ` or ${column} in (${ofDate.map((value) => `'${value}'`).join(', ')})` : '';
  return { condition: `starts_with(${column}, cast($date as string))${others}`, warnings, text };
}

async function sliceOf(
  api: BigqueryApi,
  name: TableName,
  { fields }: Table,
  dateColumn: string,
  date: string,
): Promise<Slice> {
  const field = findField(fields, dateColumn);
  const names = fields.map((known) => known.name);
  if (!field) throw new JobError(`${shown(name)} has no date_column "${dateColumn}". ${suggest(dateColumn, names)}`);
  const [column, type] = [quote(field.name), sqlTypeOf(field)];
  if (type === 'DATE') return { condition: `${column} = $date` };
  if (type === 'TIMESTAMP') return { condition: `${column} >= $start and ${column} < $end` };
  if (type === 'DATETIME')
    return { condition: `${column} >= datetime($date) and ${column} < datetime(date_add($date, interval 1 day))` };
  const slice = type === 'STRING' && (await textSlice(api, name, field.name, date));
  if (slice) return slice;
  throw new JobError(
    `"${field.name}" of ${shown(name)} is ${type} and does not hold dates. ${NOT_DATES} Filter any other with a query.`,
  );
}

async function landTable(api: BigqueryApi, workspace: Workspace, { table = '', date_column }: Source, day: Day) {
  const name = await api.locate(table);
  const found = await api.describe(name);
  if (!found) throw new JobError(`${shown(name)} does not exist. Check its name, in which case matters.`);
  const slice = date_column === undefined ? undefined : await sliceOf(api, name, found, date_column, day.date);
  const query = bound(`select * from ${rowsOf(name)}${slice ? ` where ${slice.condition}` : ''}`, day);
  const files = await landQuery(api, workspace, { name: table, fields: found.fields, ...query });
  const moved = slice?.text ? await offsetWarnings(workspace.session, files, slice.text, day) : [];
  return { files, warnings: [...(slice?.warnings ?? []), ...moved] };
}

export function bigqueryOrigin(
  open: (signal: AbortSignal | undefined) => Promise<BigqueryApi>,
  source: Source,
): SourceReader {
  const { query, date_column } = source;
  if (query !== undefined && date_column !== undefined) {
    throw new JobError('date_column does not go with query. Filter in the query, by $date or by $start and $end.');
  }
  return {
    async land(day, workspace) {
      const api = await open(workspace.session.signal);
      if (query === undefined) return landTable(api, workspace, source, day);
      return { files: await landQuery(api, workspace, { name: 'query', ...bound(query, day) }) };
    },
  };
}
