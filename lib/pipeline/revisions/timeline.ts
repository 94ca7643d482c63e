import type { Column } from '../../core/columns';
import { calendarDay, numberOfHour, startOfHour } from '../../core/hours';
import type { Job } from '../../core/job';
import { BATCH_COLUMN, DATE_COLUMN, HOUR_COLUMN } from '../../core/modes';
import { periodOf } from '../../core/period';

/** Before every date: the time of a row that has none. */
export const UNDATED = -Number.MAX_SAFE_INTEGER;

/** Turns a job's dates into times, which SQL can compare: an hour's first instant, or a day's midnight in UTC, in ms. */
export class Timeline {
  private readonly isHourly: boolean;

  constructor(private readonly job: Job) {
    this.isHourly = job.period === 'hour';
  }

  timeOf(date: string): number {
    return this.isHourly ? startOfHour(date) : Date.parse(date);
  }

  dateAt(time: number): string {
    return this.isHourly ? periodOf(this.job).containing(time) : new Date(time).toISOString().slice(0, 10);
  }

  /** The stamp that says which date a published row is of. */
  get column(): string {
    return this.isHourly ? HOUR_COLUMN : DATE_COLUMN;
  }

  private get type(): string {
    return this.isHourly ? 'TIMESTAMP WITH TIME ZONE' : 'DATE';
  }

  /** SQL for the time of a stamp, `valid_from` or `valid_to`. */
  timeIn(column: string): string {
    return `epoch_ms(${column}::${this.type})`;
  }

  /** The reverse of `timeIn`. */
  valueAt(time: string): string {
    return this.isHourly ? `to_timestamp(${time} // 1000)` : `epoch_ms(${time})::date`;
  }

  /** The columns that Daybook adds to a row, with SQL for their values in a row of `tableOf`. */
  get stamps(): (Column & { value: string })[] {
    const ofHours = [
      { name: HOUR_COLUMN, type: this.type, value: this.valueAt('_time') },
      { name: BATCH_COLUMN, type: 'BIGINT', value: '_part' },
    ];
    return [...(this.isHourly ? ofHours : []), { name: DATE_COLUMN, type: 'DATE', value: '_day' }];
  }

  /** A query for these dates, with the JSON that its `$dates` takes. */
  tableOf(dates: string[]): { query: string; values: { dates: string } } {
    const rows = dates.map((date) => ({
      _time: this.timeOf(date),
      _day: calendarDay(date),
      _part: this.isHourly ? numberOfHour(this.job.timezone, date) : 0,
    }));
    const structure = '[{"_time": "BIGINT", "_day": "DATE", "_part": "BIGINT"}]';
    const query = `select unnest(from_json($dates::varchar, '${structure}'), recursive := true)`;
    return { query, values: { dates: JSON.stringify(rows) } };
  }
}
