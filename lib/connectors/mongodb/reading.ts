import { BSON, type Collection, type CollectionInfo, type Db, type Document } from 'mongodb';
import type { Column } from '../../core/columns';
import type { Day } from '../../core/day';
import { codeOf, JobError } from '../../core/errors';
import type { Source } from '../../core/schema/source';
import { suggest } from '../../core/words';
import type { LandedFile } from '../../engine/read/request';
import type { SourceReader, Workspace } from '../connector';
import { LandingFile } from '../databases/landing';
import { landInRanges, type RangedRead, type ResumableWorkspace } from '../databases/ranges';
import { reachOf } from '../databases/reach';
import { offsetWarnings } from '../databases/text-dates';
import { using } from '../databases/using';
import { writtenColumns } from './commit-markers';
import { EXACT, Fields } from './fields';
import { bindStages, stagesOf } from './pipeline';
import type { Connect } from './server';
import { sliceOf } from './slice';

const SAMPLE_DOCUMENTS = 1000;
const UNAUTHORIZED = '13';

export async function infoOf(db: Db, name: string): Promise<CollectionInfo | undefined> {
  return (await db.listCollections({ name }, { nameOnly: false, readPreference: 'primary' }).toArray())[0];
}

/** Types are inferred from a sample of the whole collection too, so that they do not change with the date. */
export function landDocuments(
  workspace: Workspace,
  collection: Collection,
  { filter, written, projection }: { filter: Document; written: Column[]; projection?: Document },
) {
  const name = collection.collectionName;
  return LandingFile.land(workspace, name, async (landing) => {
    const fields = new Fields(name, written);
    const options = { ...EXACT, ...(projection && { projection }) };
    for await (const document of collection.find({}, options).limit(SAMPLE_DOCUMENTS)) fields.rowOf(document);
    for await (const document of collection.find(filter, { ...options, batchSize: 10_000 }))
      landing.add(fields.rowOf(document));
    return fields.columns();
  });
}

function landAggregate(workspace: Workspace, collection: Collection, stages: Document[]) {
  const name = collection.collectionName;
  return LandingFile.land(workspace, name, async (landing) => {
    const fields = new Fields(name, []);
    for await (const document of collection.aggregate(stages, { ...EXACT, allowDiskUse: true, batchSize: 10_000 }))
      landing.add(fields.rowOf(document));
    return fields.columns();
  });
}

/** The server sends `_id` unless it is told not to. */
function projectionOf({ select, exclude = [] }: Source): Document | undefined {
  const fields = (names: string[], isKept: number) => Object.fromEntries(names.map((name) => [name, isKept]));
  if (!select) return exclude.length > 0 ? fields(exclude, 0) : undefined;
  return {
    _id: 0,
    ...fields(
      select.filter((name) => !exclude.includes(name)),
      1,
    ),
  };
}

function isSent({ select, exclude = [] }: Source, field: string): boolean {
  return !exclude.includes(field) && (!select || select.some((name) => name.split('.')[0] === field));
}

/** A comparison matches only values of its own type. So ranges need ids of one, which the lowest and the highest show. */
async function hasRangeableIds(collection: Collection): Promise<boolean> {
  const typeAt = async (_id: number) =>
    (await collection.aggregate([{ $sort: { _id } }, { $limit: 1 }, { $project: { is: { $type: '$_id' } } }]).next())
      ?.is;
  const [lowest, highest] = [await typeAt(1), await typeAt(-1)];
  return lowest === highest && ['objectId', 'string', 'int', 'long'].includes(lowest);
}

function rangesOf(
  collection: Collection,
  land: (ids: Document) => Promise<LandedFile[]>,
): Omit<RangedRead, 'identity'> {
  const idOf = (text: string) => BSON.EJSON.parse(text, { relaxed: false });
  const past = (after: string | undefined): Document => (after === undefined ? {} : { _id: { $gt: idOf(after) } });
  return {
    async boundary(after, rows) {
      const options = { ...EXACT, projection: { _id: 1 }, sort: { _id: 1 }, skip: rows - 1 } as const;
      const found = await collection.findOne(past(after), options);
      return found ? BSON.EJSON.stringify(found._id, { relaxed: false }) : undefined;
    },
    land: (after, upTo) =>
      land(upTo === undefined ? past(after) : { $and: [past(after), { _id: { $lte: idOf(upTo) } }] }),
  };
}

type CollectionSource = Source & { collection?: string; pipeline?: unknown };

async function landFiltered(
  workspace: ResumableWorkspace,
  collection: Collection,
  { source, day, filter, written }: { source: CollectionSource; day: Day; filter: Document; written: Column[] },
): Promise<LandedFile[]> {
  const projection = projectionOf(source);
  if (source.pipeline !== undefined) {
    const stages = bindStages(stagesOf(source.pipeline), day, (json) =>
      BSON.EJSON.deserialize(json, { relaxed: false }),
    );
    // Some stages, such as $geoNear, must come first.
    const slice = source.date_column === undefined ? [] : [{ $match: filter }];
    return landAggregate(workspace, collection, [
      ...slice,
      ...stages,
      ...(projection ? [{ $project: projection }] : []),
    ]);
  }
  const sent = written.filter(({ name }) => isSent(source, name));
  const land = (filter: Document) => landDocuments(workspace, collection, { filter, written: sent, projection });
  const isFirstLoad = source.date_column !== undefined && reachOf(source, day).earlier;
  if (!workspace.ranges || !isFirstLoad || !(await hasRangeableIds(collection))) return land(filter);
  const ranges = rangesOf(collection, (ids) => land({ $and: [filter, ids] }));
  return landInRanges(workspace.ranges, { identity: [collection.namespace, BSON.EJSON.stringify(filter)], ...ranges });
}

export function collectionReader(connect: Connect, source: CollectionSource): SourceReader {
  const { collection: name = '', date_column } = source;
  return {
    land: (day, workspace) =>
      using(connect, workspace.session.signal, async ({ db }) => {
        const listed = await db.listCollections({}, { nameOnly: true, authorizedCollections: true }).toArray();
        const names = listed.map((info) => info.name);
        if (!names.includes(name)) {
          throw new JobError(`database "${db.databaseName}" has no collection "${name}". ${suggest(name, names)}`);
        }
        // A user may be allowed to read this collection and no other.
        const written = await writtenColumns(db, name).catch((error) => {
          if (codeOf(error) === UNAUTHORIZED) return [];
          throw error;
        });
        const collection = db.collection(name);
        const land = (filter: Document) => landFiltered(workspace, collection, { source, day, filter, written });
        if (date_column === undefined) return { files: await land({}) };
        const { filter, warnings } = await sliceOf(collection, source, written, day);
        const files = await land(filter);
        if (!reachOf(source, day).earlier)
          warnings.push(...(await offsetWarnings(workspace.session, files, date_column, day)));
        return { files, warnings };
      }),
  };
}
