import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ClientSession, Collection, Db } from 'mongodb';
import type { Column } from '../../core/columns';
import { codeOf, TransientError } from '../../core/errors';
import { partKey } from '../../core/modes';
import type { Write } from '../connector';
import { batchesOf, COMMITS } from '../databases/commit-markers';
import { markersOf, REVISION_MARKER } from '../revision';

/** One for each target, whose name is its `_id`. It also keeps the column types that BSON cannot tell apart. */
interface LockDocument {
  _id: string;
  owner?: string;
  /** When the lease ends. 1970 means unlocked. */
  until: Date;
  columns?: Column[];
  /** The key of the first merge, on which Daybook made an index. */
  key?: string[];
  version?: number;
}

interface Marker {
  target: string;
  /** '' for a model. */
  date: string;
  first: number;
  last: number;
  token: number;
}

export const DUPLICATE_KEY = '11000';
export const DURABLE = { readPreference: 'primary', writeConcern: { w: 'majority' } } as const;
const LOCK_WAIT_MILLISECONDS = 600_000;

export async function hasTransactions(db: Db): Promise<boolean> {
  const { setName, msg } = await db.command({ hello: 1 });
  return setName !== undefined || msg === 'isdbgrid';
}

/** The columns that Daybook has written to a collection. */
export async function writtenColumns(db: Db, target: string): Promise<Column[]> {
  return (await db.collection<LockDocument>(COMMITS, DURABLE).findOne({ _id: target }))?.columns ?? [];
}

/** The highest token of each date that was committed to a collection. */
export async function committedTokens(db: Db, target: string, isByPart = false): Promise<Record<string, number>> {
  const _id = { date: '$date', ...(isByPart && { part: '$first' }) };
  const stages = [{ $match: { target, date: { $ne: '' } } }, { $group: { _id, token: { $max: '$token' } } }];
  const dates = await db.collection(COMMITS, DURABLE).aggregate(stages).toArray();
  return Object.fromEntries(
    dates.map(({ _id, token }) => [isByPart ? partKey(_id.date, Number(_id.part)) : _id.date, Number(token)]),
  );
}

/** A collection's lock and tokens. The lock is a lease, timed by the server's clock, that each step renews. */
export class CommitMarkers {
  readonly owner = randomUUID();
  private readonly locks: Collection<LockDocument>;
  private readonly markers: Collection<Marker>;
  private isLocked = false;

  constructor(
    db: Db,
    private readonly target: string,
    private readonly stallMilliseconds: number,
  ) {
    this.locks = db.collection(COMMITS, DURABLE);
    this.markers = db.collection(COMMITS, DURABLE);
  }

  private get lease() {
    return [{ $set: { owner: this.owner, until: { $add: ['$$NOW', this.stallMilliseconds] } } }];
  }

  async lock(signal: AbortSignal | undefined): Promise<void> {
    const _id = this.target;
    await this.locks.updateOne({ _id }, { $setOnInsert: { until: new Date(0) } }, { upsert: true }).catch((error) => {
      if (codeOf(error) !== DUPLICATE_KEY) throw error;
    });
    for (const end = Date.now() + LOCK_WAIT_MILLISECONDS; Date.now() < end; await sleep(100, null, { signal })) {
      this.isLocked =
        (await this.locks.updateOne({ _id, $expr: { $lt: ['$until', '$$NOW'] } }, this.lease)).matchedCount > 0;
      if (this.isLocked) return;
    }
    throw new TransientError(`another write has held collection "${_id}" for ${LOCK_WAIT_MILLISECONDS / 1000} s`);
  }

  /** In a transaction this is the fence: the transaction cannot commit if the lock has changed hands. */
  async renew(session?: ClientSession): Promise<void> {
    const { matchedCount } = await this.locks.updateOne({ _id: this.target, owner: this.owner }, this.lease, {
      session,
    });
    if (matchedCount === 0)
      throw new TransientError(`this write stalled, and another took collection "${this.target}" over`);
  }

  /** If the server cannot be told, the lease runs out by itself. */
  async unlock(): Promise<void> {
    if (!this.isLocked) return;
    await this.locks
      .updateOne({ _id: this.target, owner: this.owner }, { $set: { until: new Date(0) } })
      .catch(() => {});
  }

  private async highest<Key extends keyof Marker>(key: Key, filter = {}): Promise<Marker[Key] | undefined> {
    return (await this.markers.findOne<Marker>({ target: this.target, ...filter }, { sort: { [key]: -1 } }))?.[key];
  }

  async token(write: Pick<Write, 'date' | 'batches'>): Promise<number> {
    const { first, last } = batchesOf(write);
    return (await this.highest('token', { date: write.date ?? '', last: { $gte: first }, first: { $lte: last } })) ?? 0;
  }

  revision(): Promise<number> {
    return this.token(REVISION_MARKER);
  }

  async newestDate(): Promise<string | undefined> {
    return (await this.highest('date')) || undefined;
  }

  /** The key by which the collection was first merged into, if it ever was. */
  async firstKey(): Promise<string[]> {
    return (await this.locks.findOne({ _id: this.target }))?.key ?? [];
  }

  /** For a collection that was dropped: its markers must not apply to a new one of the same name. */
  async forget(): Promise<void> {
    await this.markers.createIndex({ target: 1, date: 1 });
    await this.markers.deleteMany({ target: this.target });
    await this.locks.updateOne({ _id: this.target }, { $unset: { columns: true, key: true } });
  }

  private async mark(write: Pick<Write, 'date' | 'batches' | 'token'>, session?: ClientSession): Promise<void> {
    const { first, last } = batchesOf(write);
    const ofDate = { target: this.target, date: write.date ?? '' };
    const ofBatches = { ...ofDate, first, last };
    await this.markers.updateOne(ofBatches, { $set: { token: write.token } }, { upsert: true, session });
    const outdated = { ...ofDate, first: { $gte: first }, last: { $lte: last }, token: { $lt: write.token } };
    await this.markers.deleteMany(outdated, { session });
  }

  /** Stores the token, the columns and a merge's key, and gives the commit's number. */
  async record(write: Write, columns: Column[], key: string[], session?: ClientSession): Promise<number> {
    for (const marker of markersOf(write)) await this.mark(marker, session);
    if (key.length > 0)
      await this.locks.updateOne({ _id: this.target, key: { $exists: false } }, { $set: { key } }, { session });
    const change = { $set: { columns }, $inc: { version: 1 } };
    const lock = await this.locks.findOneAndUpdate({ _id: this.target }, change, { returnDocument: 'after', session });
    return Number(lock?.version);
  }
}
