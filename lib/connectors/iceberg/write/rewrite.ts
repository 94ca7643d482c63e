import { randomUUID } from 'node:crypto';
import { BATCH_COLUMN, type Change, DATE_COLUMN, repeatedKeys, rowsWithoutKey } from '../../../core/modes';
import type { Session } from '../../../engine/session';
import { nameList, quoteName, quoteText } from '../../../engine/sql';
import type { Workspace, Write } from '../../connector';
import { statistic } from '../format/manifests';
import { type Field, isPrimitive, type PrimitiveField, requireField } from '../format/types';
import { storedDate, storedSql, type Value } from '../format/values';
import { type FileSelection, isWithin, type Range, selectFiles, type TableFile } from '../read/pruning';
import { PATH_COLUMN, scan, scanWithPaths } from '../read/scan';
import { localPathOf } from '../storage';
import type { Table } from '../table';

/** A change in terms of files: those that leave the table, and queries for the rows of those that join it. */
export interface Rewrite {
  removed: TableFile[] | 'all';
  added: string[];
  superseded: number;
  newKeys?: number;
}

const RANGED_KEYS = ['int', 'long', 'date', 'timestamp', 'timestamptz', 'string'];
/**
 * New rows are the likeliest to change again. Where the files that a merge touches hold this many times its rows, those
 * get a file of their own, so that the next merge need not copy all the others.
 */
const SETTLED_RATIO = 4;

/** Works out which files a change touches. A file is never edited: its surviving rows go to a new one. */
export class Rewriter {
  /** The keys that a merge found in the table, with their files. */
  private readonly matches = `iceberg_matches_${randomUUID().replaceAll('-', '')}`;

  constructor(
    private readonly workspace: Workspace,
    private readonly table: Table,
    /** `removals` is a query for the keys that an upsert deletes. */
    private readonly incoming: { query: string; count: number; removals: string | undefined } & Pick<
      Write,
      'date' | 'batches'
    >,
  ) {}

  private get session(): Session {
    return this.workspace.session;
  }

  async plan(change: Change): Promise<Rewrite> {
    const { query, count } = this.incoming;
    if (change.kind === 'keep') return { removed: [], added: [], superseded: count };
    if (change.kind === 'insert') return { removed: [], added: [query], superseded: 0 };
    if (change.kind === 'upsert')
      return this.upsert(
        change.key.map((name) => this.field(name)),
        change.isForced,
      );
    if (change.scope === 'all') return { removed: 'all', added: [query], superseded: 0 };
    return this.replace(this.rangesOf(change.scope));
  }

  /** Ends the life of the plan's queries. */
  async close(): Promise<void> {
    await this.session.connection.run(`drop table if exists temp.${this.matches}`);
  }

  private field(name: string): Field {
    return requireField(this.table.fields, name, this.table.name);
  }

  private rangesOf(scope: 'date' | 'batches'): Range[] {
    const { date, batches } = this.incoming;
    const range = (name: string, lower: bigint, upper = lower) => ({
      field: this.field(name) as PrimitiveField,
      lower,
      upper,
    });
    const ofDate = range(DATE_COLUMN, storedDate(date as string));
    if (scope === 'date' || !batches) return [ofDate];
    return [ofDate, range(BATCH_COLUMN, BigInt(batches.first), BigInt(batches.last))];
  }

  private async replace(ranges: Range[]): Promise<Rewrite> {
    const { workspace, table } = this;
    const { data, deletes } = await selectFiles(table, table.current, ranges);
    const isWhole = (file: TableFile) => ranges.every((range) => isWithin(file, range));
    const unsure = { data: data.filter((file) => !isWhole(file)), deletes };
    const isReplaced = ranges
      .map(({ field, lower, upper }) => `${storedSql(quoteName(field.name), field.type)} between ${lower} and ${upper}`)
      .join(' and ');
    const fields = ranges.map(({ field }) => field);
    const mixed = await this.filesIn(
      unsure,
      `(${await scanWithPaths(workspace, table, unsure, fields)}) where ${isReplaced}`,
    );
    const added = [this.incoming.query];
    if (mixed.data.length > 0)
      added.push(`from (${await scan(workspace, table, mixed)}) where (${isReplaced}) is not true`);
    return { removed: [...data.filter(isWhole), ...mixed.data], added, superseded: 0 };
  }

  private async upsert(key: Field[], isForced = false): Promise<Rewrite> {
    const { workspace, session, table, matches } = this;
    const { query, count, date, batches, removals } = this.incoming;
    const names = key.map(({ name }) => name);
    const keys = [query, removals]
      .flatMap((rows) => (rows ? `select ${nameList(names)} from (${rows})` : []))
      .join(' union all ');
    if (date && (await this.holdsRowsWithout(key))) throw rowsWithoutKey(table.name, names);
    const candidates = await selectFiles(table, table.current, await this.keyRanges(key, keys));
    if (candidates.data.length === 0) return { removed: [], added: [query], superseded: 0, newKeys: count };
    const using = `using (${nameList(names)})`;
    const stamps = [...(date ? [DATE_COLUMN] : []), ...(batches ? [BATCH_COLUMN] : [])];
    const fields = [...new Set([...key, ...stamps.map((name) => this.field(name))])];
    const held = await scanWithPaths(workspace, table, candidates, fields);
    await session.run(`create temp table ${matches} as from (${held}) semi join (${keys}) ${using}`);
    const matched = await session.number(`select count(*) from (select distinct ${nameList(names)} from ${matches})`);
    if (date && (await session.number(`select count(*) from ${matches}`)) > matched)
      throw repeatedKeys(table.name, names);
    const day = `date ${quoteText(date ?? '')}`;
    const laterBatch = batches ? `or (${DATE_COLUMN} = ${day} and ${BATCH_COLUMN} > ${batches.last})` : '';
    const newer = `(from ${matches} where ${date && !isForced ? `${DATE_COLUMN} > ${day} ${laterBatch}` : 'false'})`;
    const superseded = await session.number(`select count(*) from (${query}) semi join ${newer} ${using}`);
    const replaced = `(from ${matches} anti join ${newer} ${using})`;
    const touched = await this.filesIn(candidates, replaced);
    const survivors = `from (${await scan(workspace, table, touched)}) anti join ${replaced} ${using}`;
    const winners = `from (${query}) anti join ${newer} ${using}`;
    const isSettled = touched.data.reduce((rows, file) => rows + Number(file.record_count), 0) > SETTLED_RATIO * count;
    return {
      removed: touched.data,
      added: isSettled ? [survivors, winners] : [`(${survivors}) union all (${winners})`],
      superseded,
      newKeys: count - matched,
    };
  }

  /** Whether a dated row lacks a part of the key. A file whose statistics rule that out is not opened. */
  private async holdsRowsWithout(key: Field[]): Promise<boolean> {
    const { workspace, session, table } = this;
    const { data, deletes } = await selectFiles(table, table.current, []);
    const unsure = data.filter((file) => key.some(({ id }) => statistic(file.null_value_counts, id) !== 0n));
    if (unsure.length === 0) return false;
    const rows = await scanWithPaths(workspace, table, { data: unsure, deletes }, [
      ...new Set([...key, this.field(DATE_COLUMN)]),
    ]);
    const lacksKey = key.map(({ name }) => `${quoteName(name)} is null`).join(' or ');
    return (
      (await session.number(`select count(*) from (${rows}) where ${DATE_COLUMN} is not null and (${lacksKey})`)) > 0
    );
  }

  /** The span of the `keys` that the change names, so that files outside it are not even opened. */
  private async keyRanges(key: Field[], keys: string): Promise<Range[]> {
    const ranges: Range[] = [];
    for (const field of key.filter(isPrimitive).filter(({ type }) => RANGED_KEYS.includes(type))) {
      const [least, greatest] = ['min', 'max'].map((it) => storedSql(`${it}(${quoteName(field.name)})`, field.type));
      const [{ lower = null, upper = null } = {}] = await this.session.rows<Record<string, Value | null>>(
        `select ${least} as lower, ${greatest} as upper from (${keys})`,
      );
      if (lower !== null && upper !== null) ranges.push({ field, lower, upper });
    }
    return ranges;
  }

  /** Those of `files` that some of these rows come from. */
  private async filesIn({ data, deletes }: FileSelection, rows: string): Promise<FileSelection> {
    if (data.length === 0) return { data, deletes };
    const found = await this.session.rows<{ path: string }>(`select distinct ${PATH_COLUMN} as path from ${rows}`);
    const paths = new Set(found.map(({ path }) => path));
    const isFound = ({ file_path }: TableFile) => paths.has(localPathOf(this.workspace, this.table.pathOf(file_path)));
    return { data: data.filter(isFound), deletes };
  }
}
