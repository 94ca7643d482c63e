import { type AnyBulkWriteOperation, type Document, ObjectId } from 'mongodb';
import { digest } from '../../core/digest';
import { JobError } from '../../core/errors';
import { BATCH_COLUMN, type Change, DATE_COLUMN } from '../../core/modes';
import type { Write } from '../connector';
import { findColumn } from '../databases/columns';
import { batchesOf } from '../databases/commit-markers';
import type { RowDocument } from './documents';

/** The field that marks a published document's copy in a `DryRun`. */
export const COPY = '_daybook_copy';

/** A change, in MongoDB's terms. */
export class Operations {
  readonly key: string[];

  constructor(
    private readonly write: Write,
    private readonly change: Change,
  ) {
    this.key = change.kind === 'upsert' ? change.key.map((name) => findColumn(write.columns, name)?.name ?? name) : [];
    const odd = this.key.find((name) => /^\$|\./.test(name));
    if (odd) throw new JobError(`MongoDB cannot look up the key "${odd}". Name it with no "." and no leading "$".`);
  }

  /** A filter for the documents to delete before the write, if any. */
  get replaced(): Document | undefined {
    if (this.change.kind !== 'replace') return undefined;
    if (this.change.scope === 'all') return {};
    const { first, last } = batchesOf(this.write);
    const ofDate = { [DATE_COLUMN]: new Date(String(this.write.date)) };
    return this.change.scope === 'date' ? ofDate : { ...ofDate, [BATCH_COLUMN]: { $gte: first, $lte: last } };
  }

  private keyOf(document: Document): Document {
    return Object.fromEntries(this.key.map((name) => [name, { $eq: document[name] }]));
  }

  /** The documents that have the keys of a batch. */
  matching(batch: RowDocument[]): Document {
    const [only, second] = this.key;
    if (only && !second) return { [only]: { $in: batch.map(({ document }) => document[only]) } };
    return { $or: batch.map(({ document }) => this.keyOf(document)) };
  }

  /** An expression that says whether a published document is of a later date or batch than the write. */
  get isExistingNewer(): Document | false {
    const { date, batches } = this.write;
    if (date === null || (this.change.kind === 'upsert' && this.change.isForced)) return false;
    const dates = [`$${DATE_COLUMN}`, new Date(date)];
    const isLaterBatch = batches ? { $gt: [`$${BATCH_COLUMN}`, batches.last] } : false;
    return { $or: [{ $gt: dates }, { $and: [{ $eq: dates }, isLaterBatch] }] };
  }

  /** Fields that the result does not have are left as they are. */
  private upsert(document: Document): AnyBulkWriteOperation {
    const { columns } = this.write;
    const names = [COPY, ...columns.map(({ name }) => name).filter((name) => name !== '_id')];
    const isOther = { $not: { $in: ['$$this.k', { $literal: names }] } };
    const others = { $arrayToObject: { $filter: { input: { $objectToArray: '$$ROOT' }, cond: isOther } } };
    const next = { $cond: [this.isExistingNewer, '$$ROOT', { $mergeObjects: [others, { $literal: document }] }] };
    return { updateOne: { filter: this.keyOf(document), update: [{ $replaceWith: next }], upsert: true } };
  }

  of({ row, document }: RowDocument): AnyBulkWriteOperation {
    if (this.change.kind === 'upsert') return this.upsert(document);
    if (this.change.kind === 'replace' || '_id' in document) return { insertOne: { document } };
    // Nothing is deleted first, so a retry must be able to recognise what it had already added.
    const _id = new ObjectId(digest([this.write.token, row], 24));
    return { replaceOne: { filter: { _id }, replacement: document, upsert: true } };
  }
}
