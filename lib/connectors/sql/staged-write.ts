import { addedColumns } from '../../core/columns';
import { JobError, TransientError } from '../../core/errors';
import { type Change, DATE_COLUMN, type TargetState } from '../../core/modes';
import type { Outcome, Staged, Workspace, Write } from '../connector';
import { findColumn } from '../databases/columns';
import { markersOf, removalsOf } from '../revision';
import { TableChange } from './change';
import { CommitMarkers } from './commit-markers';
import { type Database, REMOVALS, STAGE } from './database';
import { fits, mayWiden } from './fit';
import { KeyCheck } from './keys';
import { type ColumnPair, type Refuse, StagedRows } from './staged-rows';
import { qualified, shown, type TableColumn, type TableName } from './table';

const shapeOf = (columns: TableColumn[]): string =>
  JSON.stringify(columns.map(({ name, kind, scale }) => [name, kind, scale]));

/** One write to a SQL table, from its staging to its commit, on one connection. */
export class StagedWrite implements Staged {
  private readonly markers: CommitMarkers;
  /** The columns that a new table would have. */
  private readonly created: TableColumn[];
  private staged: TableColumn[] = [];
  private refused = 0;

  constructor(
    private readonly db: Database,
    private readonly table: TableName,
    private readonly key: string[],
    private readonly write: Write,
  ) {
    this.markers = new CommitMarkers(db, table);
    const keyColumns = key.flatMap((name) => findColumn(write.columns, name) ?? []);
    this.created = write.columns.map((column) => db.columnFor(column, keyColumns));
  }

  private readonly refuse: Refuse = (row, refusal) => {
    this.refused++;
    this.write.refuse(row, refusal);
  };

  /** A table whose columns stay the same is reused, so that it keeps its indexes, grants and views. */
  private needsNewTable(existing: TableColumn[] | undefined): boolean {
    return !existing || (this.write.reshape === true && shapeOf(existing) !== shapeOf(this.created));
  }

  /** Where each of the result's columns goes. It fails when one does not fit. */
  private pairs(existing: TableColumn[] | undefined): ColumnPair[] {
    const kept = this.needsNewTable(existing) ? [] : existing;
    const pairs = this.write.columns.map((incoming, index) => {
      const created = this.created[index] as TableColumn;
      const found = findColumn(kept, incoming.name) ?? created;
      return { incoming, created, stored: mayWiden(found, created) ? { ...created, name: found.name } : found };
    });
    const fitting = new Set(
      pairs.filter(({ stored, incoming, created }) => fits(stored, incoming, created)).map(({ stored }) => stored),
    );
    const storedColumns = pairs.map(({ stored }) => stored);
    addedColumns(shown(this.table), storedColumns, this.write.columns, (column) => fitting.has(column));
    return pairs;
  }

  async stage(workspace: Workspace): Promise<void> {
    const { db, table, write } = this;
    const pairs = this.pairs(await db.describe(table));
    this.staged = pairs.map(({ stored }) => stored);
    await this.markers.ensure();
    const removals = removalsOf(write);
    if (removals) {
      const keyPairs = removals.columns.map((incoming) => ({
        incoming,
        stored: findColumn(this.staged, incoming.name) as TableColumn,
      }));
      await this.fillStage(new StagedRows(workspace, removals.file, removals.count, keyPairs), removals.refuse);
      await db.run(`alter table ${STAGE} rename to ${REMOVALS}`);
    }
    await this.fillStage(new StagedRows(workspace, write.file, write.count, pairs), this.refuse);
  }

  private async fillStage(rows: StagedRows, refuse: Refuse): Promise<void> {
    await this.db.stage(this.table, rows, refuse);
    if (this.key.length > 0)
      await this.db.indexStage?.(this.key.flatMap((name) => findColumn(this.staged, name) ?? []));
  }

  async commit(): Promise<Outcome> {
    const { db, write, markers } = this;
    await db.lock(this.table);
    const existing = await db.describe(this.table);
    if (shapeOf(this.pairs(existing).map((pair) => pair.stored)) !== shapeOf(this.staged)) {
      throw new TransientError(`${shown(this.table)} changed while its rows were staged`);
    }
    if (!existing) await markers.forget();
    const change = await write.decide(await this.targetState(existing));
    if (existing && write.date !== null)
      await new KeyCheck(db, this.table, { existing, staged: this.staged }, write).run(change);
    const into = change.kind === 'keep' ? '' : qualified(await this.prepare(existing, change), db.quote);
    await db.begin?.();
    const counts =
      change.kind === 'keep'
        ? { superseded: write.count - this.refused }
        : await new TableChange(db, into, this.staged, write, this.refuse).apply(change);
    const version = await markers.nextVersion();
    const outcome: Outcome = { written: write.count - this.refused - counts.superseded, ...counts };
    if (change.kind === 'upsert') outcome.tally = { version, rows: await this.countRows(into) };
    write.approve(outcome);
    for (const marker of markersOf(write)) await markers.record(marker, version);
    await db.commit();
    return outcome;
  }

  close(): Promise<void> {
    return this.db.close();
  }

  /** Gives the table the columns that it needs, and says where the rows go. */
  private async prepare(existing: TableColumn[] | undefined, change: Change): Promise<TableName> {
    if (this.needsNewTable(existing)) {
      if (existing && !(change.kind === 'replace' && change.scope === 'all')) {
        throw new JobError(`the columns of ${shown(this.table)} can change only when all its rows are replaced.`);
      }
      const key = this.key.flatMap((name) => findColumn(this.staged, name)?.name ?? []);
      return this.db.create(this.table, this.staged, key, existing !== undefined);
    }
    const added = this.staged.filter(({ name }) => !findColumn(existing, name));
    if (added.length > 0) await this.db.addColumns(this.table, added);
    const wider = this.staged.filter((column) => mayWiden(findColumn(existing, column.name), column));
    if (wider.length > 0) await this.db.widenColumns(this.table, wider);
    return this.table;
  }

  /** Counts as `audit` does: for a dated write, only the rows that have a `processing_date`. */
  private async countRows(table: string): Promise<number> {
    const dated = this.write.date === null ? undefined : findColumn(this.staged, DATE_COLUMN);
    const rows = await this.db.rows(`select count(${dated ? this.db.quote(dated.name) : '*'}) from ${table}`);
    return Number(rows[0]?.[0]);
  }

  private async targetState(existing: TableColumn[] | undefined): Promise<TargetState> {
    const { db, write, markers } = this;
    const table = qualified(this.table, db.quote);
    const column = findColumn(existing, DATE_COLUMN);
    const date = column && db.quote(column.name);
    return {
      token: await markers.token(write),
      tokenOf: (batches) => markers.token({ date: write.date, batches }),
      revision: () => markers.revision(),
      async newestDate() {
        const ofRows = date && (await db.rows(`select max(${date}) from ${table}`))[0]?.[0]?.slice(0, 10);
        const dates = [ofRows, await markers.newestDate()].flatMap((newest) => newest ?? []);
        return dates.sort().at(-1);
      },
      async holdsSeveralDates() {
        const dates = date ? await db.rows(`select distinct ${date} from ${table}`) : [];
        const committed = dates.length > 1 ? await markers.tokens() : {};
        return dates.filter(([day]) => day && day.slice(0, 10) in committed).length > 1;
      },
      async holdsOthers() {
        const isOther = date && write.date ? `${date} is null or ${date} <> ${db.literal(write.date)}` : 'true';
        return existing !== undefined && (await db.rows(`select 1 from ${table} where ${isOther} limit 1`)).length > 0;
      },
    };
  }
}
