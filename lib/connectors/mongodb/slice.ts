import type { Collection, Document } from 'mongodb';
import type { Column } from '../../core/columns';
import type { Day } from '../../core/day';
import { JobError } from '../../core/errors';
import { periodOf } from '../../core/period';
import type { Source } from '../../core/schema/source';
import { suggest } from '../../core/words';
import { kindOf } from '../databases/columns';
import { daysOf, NOT_DATES } from '../databases/date-column';
import { checkEpochUnit, epochBounds, reachOf } from '../databases/reach';
import { ISO_START, MOST_ODD_VALUES, oddDates } from '../databases/text-dates';

/** The field's distinct values that are neither BSON dates nor text that begins with one. */
async function oddValues(collection: Collection, field: string): Promise<unknown[]> {
  const usual = [{ $type: 'date' }, new RegExp(ISO_START), null, ''].map((value) => ({ [field]: value }));
  const stages = [{ $match: { $nor: usual } }, { $group: { _id: `$${field}` } }, { $limit: MOST_ODD_VALUES + 1 }];
  return (await collection.aggregate(stages, { allowDiskUse: true }).toArray()).map(({ _id }) => _id);
}

/** A BSON date is an instant, unless Daybook wrote it from a date or a wall-clock time. */
export async function sliceOf(
  collection: Collection,
  source: Source,
  written: Column[],
  day: Day,
): Promise<{ filter: Document; warnings: string[] }> {
  const { connection, date_column: field = '' } = source;
  const { earlier, undated } = reachOf(source, day);
  const within = (start: unknown, end: unknown) => ({ ...(!earlier && { $gte: start }), $lt: end });
  const anyOf = (...conditions: Document[]) => ({
    $or: [...conditions, ...(undated ? [{ $in: [null, ''] }] : [])].map((condition) => ({ [field]: condition })),
  });
  const epoch = epochBounds(source, day);
  if (epoch) {
    const numbers = [
      { $match: { [field]: { $gt: 1e8 } } },
      { $limit: 1 },
      { $project: { at: { $toDouble: `$${field}` } } },
    ];
    const sample = (await collection.aggregate(numbers).next())?.at;
    checkEpochUnit(source, sample);
    if (sample !== undefined) return { filter: anyOf(within(epoch.start, epoch.end)), warnings: [] };
  }
  const isWallClock = written.some(({ name, type }) => name === field && ['date', 'datetime'].includes(kindOf(type)));
  const { start, end } = periodOf(day).bounds(day.date, { isWallClock });
  const either = (dates: Document, texts: RegExp | Document) => ({ $or: [{ [field]: dates }, { [field]: texts }] });
  const isOfDays = written.some(({ name, type }) => name === field && kindOf(type) === 'date');
  // An hour reads only real dates. One text value would belong to no hour, so it fails the date.
  const isByDay =
    day.period !== 'hour' || isOfDays || (await collection.findOne({ [field]: { $type: 'string', $ne: '' } }));
  const days = isByDay ? daysOf(day, field) : [];
  const where = { connection, table: `"${collection.collectionName}"`, column: field };
  const { ofDate, hasDates, warnings } = await oddDates(where, days, () => oddValues(collection, field), earlier);
  if (!hasDates && !(await collection.findOne(either({ $type: 'date' }, /^\d{4}-\d\d-\d\d/)))) {
    const sample = await collection.findOne();
    const isThere = await collection.findOne({ [field]: { $exists: true } });
    const hint = isThere ? NOT_DATES : suggest(field, Object.keys(sample ?? {}));
    if (sample) throw new JobError(`no document of "${collection.collectionName}" has a date in "${field}". ${hint}`);
  }
  const texts = [...days.map((date) => new RegExp(`^${date}`)), ...ofDate];
  const earlierTexts = earlier && days[0] ? [{ $lt: days[0], $regex: ISO_START }] : [];
  return { filter: anyOf(within(start, end), { $in: texts }, ...earlierTexts), warnings };
}
