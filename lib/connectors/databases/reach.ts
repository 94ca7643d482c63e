import { sameName } from '../../core/columns';
import type { Day } from '../../core/day';
import { JobError } from '../../core/errors';
import { periodOf } from '../../core/period';
import type { Source } from '../../core/schema/source';
import { EPOCH_FORMAT } from '../../core/time-format';

/** What a date reads beside the rows of its own period. */
export interface Reach {
  earlier: boolean;
  undated: boolean;
}

export function reachOf({ initial }: Source, { date, start }: Day): Reach {
  if (!initial || !start) return { earlier: false, undated: false };
  if (date < start.date && !start.isKeyed) {
    throw new JobError(
      `${start.date} is the first load, and holds the rows of ${date} too, which would be doubled. Run ${start.date} instead.`,
    );
  }
  const isFirst = date === start.date;
  return { earlier: isFirst, undated: isFirst || start.isKeyed };
}

/** A period's bounds as a `date_column` of numbers counts them. Undefined when the job gives it no such format. */
export function epochBounds({ date_format, date_column = '', columns = {} }: Source, day: Day) {
  const declared = Object.entries(columns).find(([name, { from = [] }]) =>
    [name, ...from].some((spelling) => sameName(spelling, date_column)),
  );
  const format = date_format ?? (declared?.[1].format?.includes(EPOCH_FORMAT) ? 'epoch' : undefined);
  if (!format) return undefined;
  const { start, end } = periodOf(day).bounds(day.date);
  const unit = format === 'epoch' ? 1000 : 1;
  return { start: start.getTime() / unit, end: end.getTime() / unit };
}

/** In seconds this is the year 5138, and in milliseconds 1973. */
const UNITS_PART_AT = 1e11;

/** With the wrong unit no date would read any row, and each would succeed. `sample` is any value above zero. */
export function checkEpochUnit({ date_format, date_column }: Source, sample: unknown): void {
  if (sample === undefined) return;
  const likely = Number(sample) < UNITS_PART_AT ? 'epoch' : 'epoch_ms';
  if (likely === (date_format ?? 'epoch') && Number(sample) < UNITS_PART_AT * 1000) return;
  const remedy = Number(sample) < UNITS_PART_AT * 1000 ? `Set "date_format: ${likely}".` : 'Filter it with a query.';
  const unit = date_format === 'epoch_ms' ? 'milliseconds' : 'seconds';
  throw new JobError(`date_column "${date_column}" holds ${sample}, which is no likely time in ${unit}. ${remedy}`);
}
