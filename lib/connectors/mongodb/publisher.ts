import type { ClientSession, Collection, Db, Document } from 'mongodb';
import { codeOf, messageOf, TransientError } from '../../core/errors';
import { type CommitMarkers, DUPLICATE_KEY, DURABLE, hasTransactions } from './commit-markers';
import type { Documents } from './documents';
import { EXACT } from './fields';
import type { Operations } from './operations';

/** A transaction must fit the server's cache, and end within its 60 s. */
const ATOMIC_BYTES = 2 ** 26;
const ATOMIC_MILLISECONDS = 45_000;
const DELETE_BATCH = 10_000;

type Work<T> = (session?: ClientSession) => Promise<T>;
type Step = <T>(work: Work<T>) => Promise<T>;

class TooSlowError extends Error {}

/** Changes a collection: in one transaction when the server has them and the change fits, else a batch at a time. */
export class Publisher {
  private constructor(
    private readonly db: Db,
    private readonly collection: Collection,
    private readonly markers: CommitMarkers,
    private readonly atomicDocuments: number,
    private readonly isTransactional: boolean,
  ) {}

  static async open(
    db: Db,
    collection: Collection,
    markers: CommitMarkers,
    atomicDocuments: number,
  ): Promise<Publisher> {
    return new Publisher(db, collection, markers, atomicDocuments, await hasTransactions(db));
  }

  /** Runs part of a write if the lock is still held, in a transaction of its own where there are any. */
  readonly step: Step = (work) => {
    const fenced = async (session?: ClientSession) => {
      await this.markers.renew(session);
      const result = await work(session);
      await this.markers.renew(session);
      return result;
    };
    return this.isTransactional
      ? this.db.client.withSession((session) => session.withTransaction(fenced, DURABLE))
      : fenced();
  };

  /** `removals` are the keys to delete first. `record` comes last, and gives the result. */
  async publish<T>(
    documents: Documents,
    removals: Documents | undefined,
    operations: Operations,
    record: Work<T>,
  ): Promise<T> {
    const apply = async (step: Step) => {
      if (operations.replaced) await this.remove(operations.replaced, step);
      for await (const batch of removals?.batches() ?? [])
        await step((session) => this.collection.deleteMany(operations.matching(batch), { session }));
      for await (const batch of documents.batches()) {
        await step((session) =>
          this.collection.bulkWrite(
            batch.map((placed) => operations.of(placed)),
            { session },
          ),
        );
      }
      return step(record);
    };
    try {
      return await ((await this.fitsOneTransaction(documents, operations, removals?.count))
        ? this.inOneTransaction(apply)
        : apply(this.step));
    } catch (error) {
      if (codeOf(error) !== DUPLICATE_KEY) throw error;
      const name = this.collection.collectionName;
      throw new TransientError(
        `another program added a key to collection "${name}" during this write`,
        messageOf(error),
      );
    }
  }

  private async fitsOneTransaction(
    { count, bytes }: Documents,
    { replaced }: Operations,
    removed = 0,
  ): Promise<boolean> {
    if (!this.isTransactional || bytes > ATOMIC_BYTES) return false;
    const deleted = replaced ? await this.collection.countDocuments(replaced, { limit: this.atomicDocuments + 1 }) : 0;
    return count + deleted + removed <= this.atomicDocuments;
  }

  /** Falls back to a transaction for each batch when it nears the server's time limit, which a retry would hit too. */
  private async inOneTransaction<T>(apply: (step: Step) => Promise<T>): Promise<T> {
    const end = performance.now() + ATOMIC_MILLISECONDS;
    try {
      return await this.step((session) =>
        apply((work) => (performance.now() < end ? work(session) : Promise.reject(new TooSlowError()))),
      );
    } catch (error) {
      if (!(error instanceof TooSlowError)) throw error;
      return apply(this.step);
    }
  }

  private async remove(filter: Document, step: Step): Promise<void> {
    const removeSome: Work<number> = async (session) => {
      const options = { ...EXACT, projection: { _id: 1 }, limit: DELETE_BATCH, session };
      const found = await this.collection.find(filter, options).toArray();
      await this.collection.deleteMany({ _id: { $in: found.map(({ _id }) => _id) } }, { session });
      return found.length;
    };
    while ((await step(removeSome)) === DELETE_BATCH);
  }
}
