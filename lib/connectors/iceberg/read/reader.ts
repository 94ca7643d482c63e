import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Day } from '../../../core/day';
import { digest } from '../../../core/digest';
import { JobError } from '../../../core/errors';
import { type Bounds, periodOf } from '../../../core/period';
import { quoteName, quoteText } from '../../../engine/sql';
import type { SourceReader, Workspace } from '../../connector';
import { daysOf } from '../../databases/date-column';
import { ISO_START, MOST_ODD_VALUES, oddDates, offsetWarnings } from '../../databases/text-dates';
import type { CatalogEntry } from '../catalog/catalog';
import { Content, statistic } from '../format/manifests';
import { duckdbType, isPrimitive, type PrimitiveField, requireField } from '../format/types';
import { storedDate } from '../format/values';
import { copiesIn } from '../storage';
import type { Table } from '../table';
import { nanosecondWarnings } from './nanoseconds';
import { type FileSelection, type Range, selectFiles, type TableFile } from './pruning';
import { scan } from './scan';

interface Slice {
  ranges: Range[];
  condition: string;
  /** The column, if it is text. */
  text?: PrimitiveField;
}

function instantsSlice(field: PrimitiveField, { start, end }: Bounds): Slice {
  const [lower, upper] = [BigInt(start.getTime()) * 1000n, BigInt(end.getTime()) * 1000n - 1n];
  return {
    ranges: [{ field, lower, upper }],
    condition: `epoch_us(${quoteName(field.name)}) between ${lower} and ${upper}`,
  };
}

function sliceBy(field: PrimitiveField, day: Day): Slice | undefined {
  const [{ date }, period] = [day, periodOf(day)];
  const column = quoteName(field.name);
  switch (field.type) {
    case 'date': {
      const last = daysOf(day, field.name).at(-1) as string;
      return {
        ranges: [{ field, lower: storedDate(date), upper: storedDate(last) }],
        condition: `${column} between date ${quoteText(date)} and date ${quoteText(last)}`,
      };
    }
    case 'string':
      return {
        ranges: [{ field, lower: Buffer.from(date), upper: Buffer.from(period.next(date)) }],
        condition: `left(${column}, 10) in (${daysOf(day, field.name).map(quoteText)})`,
        text: field,
      };
    case 'timestamp':
    case 'timestamptz':
      return instantsSlice(field, period.bounds(date, { isWallClock: field.type === 'timestamp' }));
    default:
      return undefined;
  }
}

function sliceOf(table: Table, column: string | undefined, day: Day): Slice {
  if (column === undefined) return { ranges: [], condition: 'true' };
  const field = requireField(table.fields, column, `date_column: ${table.name}`);
  const slice = isPrimitive(field) && sliceBy(field, day);
  if (slice) return slice;
  throw new JobError(
    `date_column: "${column}" of ${table.name} is ${duckdbType(field.type)}. Choose a date, a timestamp or ISO text.`,
  );
}

/** The distinct values of a text column that do not begin with a date. A file whose bounds share a date has none. */
async function oddValues(workspace: Workspace, table: Table, field: PrimitiveField): Promise<string[]> {
  const mayHoldOdd = ({ lower_bounds, upper_bounds }: TableFile) => {
    const [lower, upper] = [lower_bounds, upper_bounds].map((all) => statistic(all, field.id)?.toString('utf8', 0, 10));
    return lower !== upper || !new RegExp(ISO_START).test(lower ?? '');
  };
  const { data, deletes } = await selectFiles(table, table.current, []);
  const positions = deletes.filter(({ content }) => content !== Content.equalityDeletes);
  const rows = await scan(workspace, table, { data: data.filter(mayHoldOdd), deletes: positions }, [field]);
  const found = await workspace.session.rows<{ text: string }>(`select distinct text from (${rows}) as t(text)
    where text <> '' and not regexp_matches(text, '${ISO_START}') limit ${MOST_ODD_VALUES + 1}`);
  return found.map(({ text }) => text);
}

/** Data files never change, so their names stand for their rows. */
const versionOf = (table: Table, { data, deletes }: FileSelection): string =>
  digest([table.fields, [...data, ...deletes].map(({ file_path }) => file_path).sort()]);

/** The current snapshot of a table as a source. A table that does not exist is missing input. */
export class IcebergReader implements SourceReader {
  constructor(
    private readonly entry: CatalogEntry,
    private readonly dateColumn: string | undefined,
  ) {}

  async land(
    day: Day,
    workspace: Workspace,
  ): Promise<Awaited<ReturnType<SourceReader['land']>> & { warnings?: string[] }> {
    const { session, folder } = workspace;
    const table = await this.entry.load();
    if (!table) return { files: [] };
    const { ranges, condition, text } = sliceOf(table, this.dateColumn, day);
    const inRange = await selectFiles(table, table.current, ranges);
    const odd =
      text &&
      (await oddDates({ table: table.name, column: text.name }, daysOf(day, text.name), () =>
        oddValues(workspace, table, text),
      ));
    const others =
      text && odd?.ofDate.length ? ` or list_contains([${odd.ofDate.map(quoteText)}], ${quoteName(text.name)})` : '';
    const selection = others ? await selectFiles(table, table.current, []) : inRange;
    const path = join(folder, 'rows.parquet');
    const rows = await scan(workspace, table, selection);
    await session.run(
      `copy (select * from (${rows}) where ${condition}${others}) to ${quoteText(path)} (format parquet)`,
    );
    const files = [{ name: table.name, path, format: 'parquet' as const }];
    const warnings = [
      ...(odd?.warnings ?? []),
      ...(text ? await offsetWarnings(session, files, text.name, day) : []),
      ...(await nanosecondWarnings(workspace, table, selection)),
    ];
    // The workspace is kept as the landed input.
    await rm(copiesIn(workspace), { recursive: true, force: true });
    return { files, version: versionOf(table, inRange), warnings };
  }

  async version(day: Day): Promise<string> {
    const table = await this.entry.load();
    if (!table) return 'missing';
    return versionOf(table, await selectFiles(table, table.current, sliceOf(table, this.dateColumn, day).ranges));
  }
}
