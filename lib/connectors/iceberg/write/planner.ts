import { TransientError } from '../../../core/errors';
import type { Change } from '../../../core/modes';
import type { Output } from '../../../core/schema/output';
import { readParquet } from '../../../engine/sql';
import type { Outcome, Workspace, Write } from '../../connector';
import { markersOf, removalsOf } from '../../revision';
import { tokenUpdate } from '../commit-markers';
import type { DataFile } from '../format/manifests';
import { MAIN, type Snapshot } from '../format/metadata';
import type { Field } from '../format/types';
import type { Update } from '../format/updates';
import { countRows } from '../read/history';
import type { Table } from '../table';
import type { DataFiles } from './data-files';
import { Incoming } from './incoming';
import { layOut } from './layout';
import { offeredFields } from './offered';
import { orphanSearch } from './orphans';
import { expiredSnapshots } from './retention';
import { Rewriter } from './rewrite';
import { SnapshotWriter } from './snapshot';
import { targetStateOf } from './target-state';

/** A commit that is ready but for the catalog's word. */
export interface Proposal {
  updates: Update[];
  outcome: Outcome;
  expired: Snapshot[];
  /** Files to delete after it, if they are orphans. */
  stored: string[];
  /** Its new data files. */
  paths: string[];
  /** Deletes its manifests. */
  discard(): Promise<void>;
}

/** Turns one write into a commit on top of a given version of the table. */
export class Planner {
  private offered: Field[] = [];
  private refused = { condition: '', count: 0 };

  constructor(
    private readonly workspace: Workspace,
    private readonly files: DataFiles,
    private readonly output: Output,
    private readonly write: Write,
  ) {}

  /** Writes the data files ahead, which keeps the commit short. A merge's files depend on what it meets. */
  async prepare(base: Table): Promise<void> {
    this.offered = await offeredFields(this.workspace.session, this.write.file);
    const { table, incoming } = this.layOut(base, this.write.reshape);
    this.refused = { condition: incoming.refusal, count: await incoming.refuse(this.workspace.session, this.write) };
    if (this.output.mode !== 'merge') await this.files.make(table, incoming.query);
  }

  async propose(base: Table): Promise<Proposal> {
    const { write, refused } = this;
    const change = await write.decide(targetStateOf(this.workspace, base, write));
    const replacesAll = change.kind === 'replace' && change.scope === 'all';
    const { table, updates, incoming } = this.layOut(base, replacesAll && write.reshape);
    if (incoming.refusal !== refused.condition) {
      throw new TransientError(`the required columns of ${table.name} changed during the write`);
    }
    const { added, removed, superseded, newKeys } = await this.rewrite(table, incoming, change);
    const writer = new SnapshotWriter(table);
    try {
      const snapshot = await writer.write(added, removed);
      const outcome: Outcome = { written: write.count - refused.count - superseded, superseded };
      if (change.kind === 'upsert') {
        const rows = await countRows(this.workspace, table, snapshot);
        outcome.tally = { version: snapshot['sequence-number'] as number, rows };
        outcome.newKeys = newKeys;
      }
      write.approve(outcome);
      const paths = added.map(({ file_path }) => table.pathOf(file_path));
      const next = await this.advance(table, snapshot);
      return { ...next, updates: [...updates, ...next.updates], outcome, paths, discard: () => writer.discard() };
    } catch (error) {
      await writer.discard();
      throw error;
    }
  }

  private layOut(base: Table, reshape = false) {
    const { offered: fields, output, write } = this;
    const layout = layOut(base, { fields, output, isDated: write.date !== null, reshape });
    return { ...layout, incoming: new Incoming(write.file, fields, layout.table.fields) };
  }

  private async rewrite(table: Table, { query }: Incoming, change: Change) {
    const { count, date, batches } = this.write;
    const removals = removalsOf(this.write);
    const rewriter = new Rewriter(this.workspace, table, {
      query,
      count: count - this.refused.count,
      date,
      batches,
      removals: removals && `from ${readParquet(removals.file)}`,
    });
    try {
      const plan = await rewriter.plan(change);
      const added: DataFile[][] = [];
      for (const rows of plan.added) added.push(await this.files.place(table, rows));
      return { ...plan, added: added.flat() };
    } finally {
      await rewriter.close();
    }
  }

  /** The updates that make a snapshot current, store the token, and expire what is then too old. */
  private async advance(table: Table, snapshot: Snapshot): Promise<Pick<Proposal, 'updates' | 'expired' | 'stored'>> {
    const main = { ...table.metadata.refs[MAIN], type: 'branch' as const, 'snapshot-id': snapshot['snapshot-id'] };
    const updates: Update[] = [
      { action: 'add-snapshot', snapshot },
      { action: 'set-snapshot-ref', 'ref-name': MAIN, ...main },
      ...markersOf(this.write).map((marker) => tokenUpdate(table, marker)),
    ];
    const expired = expiredSnapshots(table.updated(updates), this.output);
    // One id in each update, since older catalogs refuse more.
    for (const it of expired) updates.push({ action: 'remove-snapshots', 'snapshot-ids': [it['snapshot-id']] });
    if (expired.length === 0) return { updates, expired, stored: [] };
    const search = await orphanSearch(table, this.output);
    return { updates: [...updates, ...search.updates], expired, stored: search.stored };
  }
}
