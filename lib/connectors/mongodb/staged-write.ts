import type { Collection, CollectionInfo } from 'mongodb';
import { addedColumns, type Column } from '../../core/columns';
import { DATE_COLUMN, repeatedKeys, rowsWithoutKey, type TargetState } from '../../core/modes';
import type { Outcome, Staged, Workspace, Write } from '../connector';
import { findColumn, kindOf } from '../databases/columns';
import { removalsOf } from '../revision';
import { CommitMarkers, committedTokens, DURABLE, writtenColumns } from './commit-markers';
import { Documents, type RowDocument } from './documents';
import { DryRun } from './dry-run';
import { Operations } from './operations';
import { Publisher } from './publisher';
import { infoOf } from './reading';
import type { Server } from './server';

export interface WriteLimits {
  atomicDocuments: number;
  stallMilliseconds: number;
}

const IS_DATED = { [DATE_COLUMN]: { $type: 'date' } };

/** One write to a collection. A transaction cannot copy between collections, so the rows wait in their local file. */
export class StagedWrite implements Staged {
  private readonly collection: Collection;
  private readonly markers: CommitMarkers;

  constructor(
    private readonly server: Server,
    private readonly name: string,
    private readonly write: Write,
    private readonly workspace: Workspace,
    private readonly limits: WriteLimits,
  ) {
    this.collection = server.db.collection(name, DURABLE);
    this.markers = new CommitMarkers(server.db, name, limits.stallMilliseconds);
  }

  async commit(): Promise<Outcome> {
    const { write, markers, collection } = this;
    await markers.lock(this.workspace.session.signal);
    const info = await infoOf(this.server.db, this.name);
    if (!info) await markers.forget();
    const change = await write.decide(await this.targetState());
    const existing = await writtenColumns(this.server.db, this.name);
    const publisher = await Publisher.open(this.server.db, collection, markers, this.limits.atomicDocuments);
    if (change.kind === 'keep') {
      write.approve({ written: 0, superseded: write.count });
      await publisher.step((session) => markers.record(write, existing, [], session));
      return { written: 0, superseded: write.count };
    }
    const columns = this.columnsAfter(
      write.reshape && change.kind === 'replace' && change.scope === 'all' ? [] : existing,
    );
    const operations = new Operations(write, change);
    const documents = new Documents(this.workspace.session, write, info?.options?.validator);
    if (info) await this.index(operations.key, false);
    const { superseded, matched } = await this.precheck(documents, operations, info);
    const outcome = { written: documents.count - superseded, superseded };
    write.approve(outcome);
    if (!info) await this.create(operations.key);
    const removed = removalsOf(write);
    const removals = removed && new Documents(this.workspace.session, removed, info?.options?.validator);
    const version = await publisher.publish(documents, removals, operations, (session) =>
      markers.record(write, columns, operations.key, session),
    );
    if (change.kind !== 'upsert') return outcome;
    return {
      ...outcome,
      newKeys: documents.count - matched,
      tally: { version, rows: await collection.countDocuments(write.date === null ? {} : IS_DATED) },
    };
  }

  async close(): Promise<void> {
    await this.markers.unlock();
    await this.server.close();
  }

  private columnsAfter(existing: Column[]): Column[] {
    const incoming = this.write.columns.map(({ name, type }) => ({ name, type }));
    const isSameKind = (a: { type: string }, b: { type: string }) => kindOf(a.type) === kindOf(b.type);
    const added = addedColumns(`collection "${this.name}"`, existing, incoming, isSameKind);
    return [...existing.map((column) => findColumn(incoming, column.name) ?? column), ...added];
  }

  private async targetState(): Promise<TargetState> {
    const { collection, markers, write, server, name } = this;
    return {
      token: await markers.token(write),
      tokenOf: (batches) => markers.token({ date: write.date, batches }),
      revision: () => markers.revision(),
      async newestDate() {
        const newest = await collection.findOne(IS_DATED, { sort: { [DATE_COLUMN]: -1 } });
        return [newest?.[DATE_COLUMN].toISOString().slice(0, 10), await markers.newestDate()]
          .filter(Boolean)
          .sort()
          .at(-1);
      },
      async holdsSeveralDates() {
        const dates: Date[] = await collection.distinct(DATE_COLUMN, IS_DATED);
        const committed = dates.length > 1 ? await committedTokens(server.db, name) : {};
        return dates.filter((date) => date instanceof Date && date.toISOString().slice(0, 10) in committed).length > 1;
      },
      holdsOthers: async () =>
        (await collection.findOne(write.date ? { [DATE_COLUMN]: { $ne: new Date(write.date) } } : {})) !== null,
    };
  }

  private async create(key: string[]): Promise<void> {
    await this.server.db.createCollection(this.name);
    if (this.write.date !== null) await this.collection.createIndex({ [DATE_COLUMN]: 1 });
    await this.index(key, true);
  }

  /** Without an index that starts with a part of the key, each row of a merge would read the whole collection. */
  private async index(key: string[], unique: boolean): Promise<void> {
    if (
      key.length === 0 ||
      (await this.collection.indexes()).some((index) => key.includes(String(Object.keys(index.key)[0])))
    )
      return;
    await this.collection.createIndex(new Map(key.map((name) => [name, 1])), { unique });
  }

  /** Before anything changes, finds the rows to refuse, and counts those whose key exists and those superseded. */
  private async precheck(documents: Documents, operations: Operations, info: CollectionInfo | undefined) {
    const { collection, write } = this;
    const { key } = operations;
    const mergesDate = key.length > 0 && write.date !== null;
    const firstKey = await this.markers.firstKey();
    if (mergesDate && String(key) !== String(firstKey)) {
      const keyless = await collection.findOne({ ...IS_DATED, $or: key.map((name) => ({ [name]: null })) });
      if (keyless) throw rowsWithoutKey(`collection "${this.name}"`, key);
    }
    const dryRun = await DryRun.open(this.server.db, collection, info, write, operations, firstKey);
    const counts = { matched: 0, superseded: 0 };
    try {
      for await (const batch of documents.batches()) {
        await this.markers.renew();
        await dryRun?.try(batch, documents.refuse);
        const kept = batch.filter(({ row }) => documents.has(row));
        if (!mergesDate || kept.length === 0) continue;
        const { keys = 0, rows = 0, newer = 0 } = await this.matches(kept, operations);
        if (rows > keys) throw repeatedKeys(`collection "${this.name}"`, key);
        counts.matched += keys;
        counts.superseded += newer;
      }
    } finally {
      await dryRun?.close();
    }
    return counts;
  }

  /** How many of a batch's keys the collection holds, in how many documents, and how many of those are newer. */
  private async matches(batch: RowDocument[], operations: Operations): Promise<Record<string, number>> {
    const newer = { $sum: { $cond: [operations.isExistingNewer, 1, 0] } };
    const byKey = { _id: operations.key.map((name) => `$${name}`), rows: { $sum: 1 }, newer };
    const totals = { _id: null, keys: { $sum: 1 }, rows: { $sum: '$rows' }, newer: { $sum: '$newer' } };
    const stages = [{ $match: operations.matching(batch) }, { $group: byKey }, { $group: totals }];
    return (await this.collection.aggregate(stages).toArray())[0] ?? {};
  }
}
