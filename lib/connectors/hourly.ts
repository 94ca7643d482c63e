import { calendarDay, hoursOf, numberOfHour } from '../core/hours';
import { BATCH_COLUMN, DATE_COLUMN, type PartRange, partKey, type TargetState } from '../core/modes';
import { AFTER_ALL_DATES } from '../core/period';
import type { Output } from '../core/schema/output';
import { quoteText } from '../engine/sql';
import type { OutputWriter, Staged, Workspace, Write } from './connector';

/** More than any day has hours. */
const LAST_PART = 99;

/** What a target held of other hours before a write, for the modes that replace every row. */
interface OtherHours {
  /** How many hours have rows, the write's own among them or not. */
  count: number;
  hasOthers: boolean;
  /** The highest token under which another hour of the write's day had been committed. */
  token: number;
}

/**
 * Lets any destination take the hours of a zone. A destination knows only days and their numbered parts, so an hour goes
 * to it as a part of its local day. `audit` still counts by day.
 */
export class HourlyWriter implements OutputWriter {
  readonly history: OutputWriter['history'];
  readonly inventory: OutputWriter['inventory'];

  constructor(
    private readonly byDay: OutputWriter,
    private readonly zone: string,
    private readonly mode: Output['mode'],
  ) {
    this.history = byDay.history?.bind(byDay);
    this.inventory = byDay.inventory?.bind(byDay);
  }

  async stage(write: Write, workspace: Workspace): Promise<Staged> {
    const hour = write.date as string;
    const before = await this.otherHours(hour, workspace);
    const decide: Write['decide'] = async (state) => {
      const change = await write.decide(this.seenFromHour(state, hour, before));
      return change.kind === 'replace' && change.scope === 'date' ? { ...change, scope: 'batches' } : change;
    };
    return this.byDay.stage({ ...write, date: calendarDay(hour), batches: this.partOf(hour), decide }, workspace);
  }

  async read(workspace: Workspace, hours?: string[], asOf?: string): Promise<string | undefined> {
    const days = hours && [...new Set(hours.map(calendarDay))];
    const part = hours?.length === 1 ? this.partOf(hours[0] as string) : undefined;
    const rows = await this.byDay.read(workspace, days, asOf, part);
    if (!rows || !(await workspace.session.describe(`from (${rows})`)).some(({ name }) => name === BATCH_COLUMN))
      return rows;
    const wanted = hours?.map((hour) => quoteText(partKey(calendarDay(hour), this.partOf(hour).first)));
    const filter = wanted && `where ${DATE_COLUMN}::date || '/' || ${BATCH_COLUMN} in (${['null', ...wanted]})`;
    return `select * exclude (${BATCH_COLUMN}) from (${rows}) ${filter ?? ''}`;
  }

  /** A commit that is no hour's, as a daily job leaves, is given under its day. */
  async commits(workspace: Workspace, hours?: string[]): Promise<Record<string, number>> {
    const days = hours && [...new Set(hours.map(calendarDay))];
    const tokens = Object.entries(await this.byDay.commits(workspace, days, true)).map(([key, token]) => {
      const [day = '', part] = key.split('/');
      return [hoursOf(this.zone, day).names[Number(part) - 1] ?? day, token];
    });
    return Object.fromEntries(tokens);
  }

  audit: OutputWriter['audit'] = (workspace) => this.byDay.audit(workspace);

  private partOf(hour: string): PartRange {
    const number = numberOfHour(this.zone, hour);
    return { first: number, last: number };
  }

  /** The destination itself tells other days apart, so rows are read only while all the commits are of one day. */
  private async otherHours(hour: string, workspace: Workspace): Promise<OtherHours> {
    const none = { count: 0, hasOthers: false, token: 0 };
    if (this.mode !== 'overwrite' && this.mode !== 'if_empty') return none;
    const commits = Object.entries(await this.commits(workspace));
    const others = commits.filter(([other]) => other !== hour && calendarDay(other) === calendarDay(hour));
    const token = Math.max(0, ...others.map(([, token]) => token));
    const days = [...new Set(commits.map(([other]) => calendarDay(other)))];
    const mustRead = this.mode === 'if_empty' ? others.length > 0 : days.length === 1 && commits.length > 1;
    const day = this.mode === 'if_empty' ? calendarDay(hour) : (days[0] as string);
    const rows = mustRead && (await this.byDay.read(workspace, [day]));
    if (!rows) return { ...none, token };
    const parts = await workspace.session.rows<{ part: number }>(
      `select distinct ${BATCH_COLUMN}::integer as part from (${rows})`,
    );
    return { count: parts.length, hasOthers: parts.some(({ part }) => part !== this.partOf(hour).first), token };
  }

  private seenFromHour(state: TargetState, hour: string, before: OtherHours): TargetState {
    const { first: own } = this.partOf(hour);
    const earlierToken = () => state.tokenOf({ first: 0, last: own - 1 });
    const laterToken = () => state.tokenOf({ first: own + 1, last: LAST_PART });
    const hasRivalCommitted = async () => Math.max(await earlierToken(), await laterToken()) > before.token;
    return {
      ...state,
      async newestDate() {
        const day = await state.newestDate();
        return day === calendarDay(hour) && (await laterToken()) > 0 ? AFTER_ALL_DATES : day;
      },
      holdsSeveralDates: async () => before.count > 1 || state.holdsSeveralDates(),
      holdsOthers: async () => before.hasOthers || (await state.holdsOthers()) || hasRivalCommitted(),
    };
  }
}
