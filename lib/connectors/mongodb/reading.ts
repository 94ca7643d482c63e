import type { Collection, CollectionInfo, Db, Document } from 'mongodb';
import type { Column } from '../../core/columns';
import type { Day } from '../../core/day';
import { codeOf, JobError } from '../../core/errors';
import { periodOf } from '../../core/period';
import type { Source } from '../../core/schema/source';
import { suggest } from '../../core/words';
import type { SourceReader, Workspace } from '../connector';
import { kindOf } from '../databases/columns';
import { daysOf, NOT_DATES } from '../databases/date-column';
import { LandingFile } from '../databases/landing';
import { ISO_START, MOST_ODD_VALUES, oddDates, offsetWarnings } from '../databases/text-dates';
import { using } from '../databases/using';
import { writtenColumns } from './commit-markers';
import { EXACT, Fields } from './fields';
import type { Connect } from './server';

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

/** The field's distinct values that are neither BSON dates nor text that begins with one. */
async function oddValues(collection: Collection, field: string): Promise<unknown[]> {
  const usual = [{ $type: 'date' }, new RegExp(ISO_START), null, ''].map((value) => ({ [field]: value }));
  const stages = [{ $match: { $nor: usual } }, { $group: { _id: `$${field}` } }, { $limit: MOST_ODD_VALUES + 1 }];
  return (await collection.aggregate(stages, { allowDiskUse: true }).toArray()).map(({ _id }) => _id);
}

/** A BSON date is an instant, unless Daybook wrote it from a date or a wall-clock time. */
async function sliceOf(
  collection: Collection,
  { connection, date_column: field = '' }: Source,
  written: Column[],
  day: Day,
): Promise<{ filter: Document; warnings: string[] }> {
  const isWallClock = written.some(({ name, type }) => name === field && ['date', 'datetime'].includes(kindOf(type)));
  const { start, end } = periodOf(day).bounds(day.date, { isWallClock });
  const either = (dates: Document, texts: RegExp | Document) => ({ $or: [{ [field]: dates }, { [field]: texts }] });
  const isOfDays = written.some(({ name, type }) => name === field && kindOf(type) === 'date');
  // An hour reads only real dates. One text value would belong to no hour, so it fails the date.
  const isByDay =
    day.period !== 'hour' || isOfDays || (await collection.findOne({ [field]: { $type: 'string', $ne: '' } }));
  const days = isByDay ? daysOf(day, field) : [];
  const where = { connection, table: `"${collection.collectionName}"`, column: field };
  const { ofDate, hasDates, warnings } = await oddDates(where, days, () => oddValues(collection, field));
  if (!hasDates && !(await collection.findOne(either({ $type: 'date' }, /^\d{4}-\d\d-\d\d/)))) {
    const sample = await collection.findOne();
    const isThere = await collection.findOne({ [field]: { $exists: true } });
    const hint = isThere ? NOT_DATES : suggest(field, Object.keys(sample ?? {}));
    if (sample) throw new JobError(`no document of "${collection.collectionName}" has a date in "${field}". ${hint}`);
  }
  const texts = [...days.map((date) => new RegExp(`^${date}`)), ...ofDate];
  return { filter: either({ $gte: start, $lt: end }, { $in: texts }), warnings };
}

export function collectionReader(connect: Connect, source: Source & { collection?: string }): SourceReader {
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
        const land = (filter: Document) => landDocuments(workspace, collection, { filter, written });
        if (date_column === undefined) return { files: await land({}) };
        const { filter, warnings } = await sliceOf(collection, source, written, day);
        const files = await land(filter);
        return {
          files,
          warnings: [...warnings, ...(await offsetWarnings(workspace.session, files, date_column, day))],
        };
      }),
  };
}
