import {
  type AnyBulkWriteOperation,
  type Collection,
  type CollectionInfo,
  type Db,
  type Document,
  type IndexDescriptionInfo,
  MongoBulkWriteError,
  type WriteError,
} from 'mongodb';
import { digest } from '../../core/digest';
import { otherUniqueKey } from '../../core/modes';
import type { Write } from '../connector';
import { DUPLICATE_KEY } from './commit-markers';
import type { RowDocument } from './documents';
import { EXACT } from './fields';
import { COPY, type Operations } from './operations';

/** The values that an index takes from a path, through any arrays on the way. A missing one is null. */
function valuesAt(value: unknown, [name, ...rest]: string[]): unknown[] {
  if (Array.isArray(value) && value.length > 0)
    return value.flatMap((item) => valuesAt(item, name ? [name, ...rest] : []));
  return name === undefined ? [value ?? null] : valuesAt((value as Document | undefined)?.[name], rest);
}

async function errorsOf(collection: Collection, operations: AnyBulkWriteOperation[]): Promise<WriteError[]> {
  try {
    await collection.bulkWrite(operations, { ordered: false });
    return [];
  } catch (error) {
    const errors = error instanceof MongoBulkWriteError ? [error.writeErrors].flat() : [];
    if (errors.length === 0) throw error;
    return errors;
  }
}

/**
 * The unique indexes whose violation means that the output's key or mode is wrong, and fails the write: the one on
 * `firstKey`, and for a merge `_id`. A document that violates any other index becomes a dead letter.
 */
function otherKeys(unique: IndexDescriptionInfo[], key: string[], firstKey: string[]): IndexDescriptionInfo[] {
  const on = (names: string[]) =>
    unique.filter((index) => String(Object.keys(index.key).sort()) === String(names.toSorted()));
  if (on(key).length > 0) return [];
  return [...on(firstKey), ...(key.length > 0 ? on(['_id']) : [])];
}

/**
 * Finds the documents that a collection would refuse. Inside a transaction the first of them would end it, so the
 * write is first tried on a scratch collection with the same rules, beside copies of whatever it could collide with.
 */
export class DryRun {
  private constructor(
    private readonly scratch: Collection,
    private readonly target: Collection,
    private readonly unique: IndexDescriptionInfo[],
    private readonly operations: Operations,
    private readonly otherKeys: IndexDescriptionInfo[],
  ) {}

  /** Undefined when no validator or unique index could refuse a document. The caller holds the collection's lock. */
  static async open(
    db: Db,
    target: Collection,
    info: CollectionInfo | undefined,
    write: Write,
    operations: Operations,
    firstKey: string[],
  ) {
    const { validator, validationAction, validationLevel, collation } = info?.options ?? {};
    const indexes = info ? await target.indexes() : [];
    const unique = indexes.filter((index) => index.unique);
    const hasId = write.columns.some(({ name }) => name === '_id');
    const watched = hasId ? [...unique, { name: '_id_', key: { _id: 1 } }] : unique;
    if (!validator && watched.every(({ key }) => String(Object.keys(key)) === String(operations.key))) return undefined;

    const prefix = `_daybook_try_${digest(target.collectionName)}_`;
    for (const { name } of await db.listCollections({ name: new RegExp(`^${prefix}`) }).toArray())
      await db.dropCollection(name);
    const rules = validator && { validator: { $or: [validator, { [COPY]: true }] }, validationAction, validationLevel };
    const options = { ...rules, collation, ignoreUndefined: true };
    const scratch = await db.createCollection(prefix + crypto.randomUUID(), options);
    const isKey = ({ key }: IndexDescriptionInfo) => operations.key.includes(String(Object.keys(key)[0]));
    const copied = indexes.filter((index) => index.name !== '_id_' && (index.unique || isKey(index)));
    if (copied.length > 0) await scratch.createIndexes(copied.map(({ expireAfterSeconds: _, ...index }) => index));
    const keys = write.date === null ? [] : otherKeys(watched, operations.key, firstKey);
    return new DryRun(scratch, target, watched, operations, keys);
  }

  private async copy(filter: Document, collation?: IndexDescriptionInfo['collation']): Promise<void> {
    const { replaced } = this.operations;
    const staying = replaced ? { $and: [filter, { $nor: [replaced] }] } : filter;
    const cursor = this.target.find(staying, { ...EXACT, batchSize: 1000, ...(collation && { collation }) });
    while (await cursor.hasNext()) {
      const copies = cursor
        .readBufferedDocuments()
        .map((found) => ({ insertOne: { document: { ...found, [COPY]: true } } }));
      // One that is already there is refused as a duplicate, which does no harm.
      await errorsOf(this.scratch, copies);
    }
  }

  async try(batch: RowDocument[], refuse: Write['refuse']): Promise<void> {
    if (this.operations.key.length > 0) await this.copy(this.operations.matching(batch));
    for (const { key, collation, partialFilterExpression, sparse } of this.unique) {
      const among = (path: string) => batch.flatMap(({ document }) => valuesAt(document, path.split('.')));
      const paths = Object.keys(key);
      const isIndexed = sparse ? { $or: paths.map((path) => ({ [path]: { $exists: true } })) } : {};
      const hasSameValues = paths.map((path) => ({ [path]: { $in: among(path) } }));
      await this.copy({ $and: [...hasSameValues, isIndexed, partialFilterExpression ?? {}] }, collation);
    }
    const operations = batch.map((placed) => this.operations.of(placed));
    for (const { index, code, errmsg = '', errInfo } of await errorsOf(this.scratch, operations)) {
      const otherKey =
        String(code) === DUPLICATE_KEY && this.otherKeys.find(({ name }) => errmsg.includes(` index: ${name} `));
      if (otherKey) throw otherUniqueKey(`collection "${this.target.collectionName}"`, Object.keys(otherKey.key));
      const details = errInfo?.details?.clausesNotSatisfied?.[0]?.details;
      const message = errmsg.replace(this.scratch.collectionName, () => this.target.collectionName);
      refuse((batch[index] as RowDocument).row, {
        message: details ? `${message}: ${JSON.stringify(details)}` : message,
      });
    }
  }

  /** If the server cannot be told, the collection's next writer drops it. */
  async close(): Promise<void> {
    await this.scratch.drop().catch(() => {});
  }
}
