import type { CalendarSpec, ScheduleDescription, ScheduleOptions } from '@temporalio/client';
import { firingTimes, type Times } from '../lib/core/cron';
import { digest } from '../lib/core/digest';
import type { ScheduleState } from '../lib/pages/report/activity';
import type { ProjectContext } from '../lib/project/context';
import type { JobOutline } from '../lib/project/job-file';
import type { TickRequest } from '../workflows/tick';
import { projectQueue } from './queues';
import { searchableAs } from './search-attributes';
import type { Temporal } from './temporal';

export interface ScheduleChange {
  job: string;
  /** `kept` is the schedule of a job whose file cannot be read. */
  change: 'created' | 'updated' | 'removed' | 'unchanged' | 'kept';
}

export const isEdit = ({ change }: ScheduleChange): boolean => change !== 'unchanged' && change !== 'kept';

export interface ScheduleView {
  job: string;
  schedule: string;
  timezone: string;
  paused: boolean;
  next: string[];
  last: string | null;
}

const NEXT_TIMES = 3;

async function calendarsOf(times: Times[]): Promise<CalendarSpec[]> {
  const { DAYS_OF_WEEK, MONTHS } = await import('@temporalio/client');
  return times.map(({ minutes, hours, days, months, weekdays, year }) => ({
    minute: minutes,
    hour: hours,
    dayOfMonth: days.length === 31 ? '*' : days,
    month: months.length === 12 ? '*' : MONTHS.filter((_, index) => months.includes(index + 1)),
    dayOfWeek: weekdays.length === 7 ? '*' : DAYS_OF_WEEK.filter((_, index) => weekdays.includes(index)),
    ...(year && { year, comment: 'for a time that the clock change skips' }),
  }));
}

/** A project's Temporal Schedules: one for each job that has a `schedule`. */
export class Schedules {
  constructor(
    private readonly context: ProjectContext,
    private readonly temporal: Temporal,
  ) {}

  handle(job: string) {
    return this.temporal.client.schedule.getHandle(this.idOf(job));
  }

  async describe(job: string): Promise<ScheduleDescription | undefined> {
    try {
      return await this.handle(job).describe();
    } catch (error) {
      if ((error as Error).name === 'ScheduleNotFoundError') return undefined;
      throw error;
    }
  }

  async list(): Promise<ScheduleView[]> {
    const views = [];
    for (const job of await this.candidates()) {
      const held = await this.describe(job);
      if (!held) continue;
      const { action, spec, state, info } = held;
      views.push({
        job,
        schedule: String(action.memo?.schedule),
        timezone: spec.timezone || 'UTC',
        paused: state.paused,
        next: state.paused ? [] : info.nextActionTimes.slice(0, NEXT_TIMES).map((time) => time.toISOString()),
        last: info.recentActions.at(-1)?.scheduledAt.toISOString() ?? null,
      });
    }
    return views;
  }

  /** The state of each job's schedule, from one call. It may lag a moment behind. */
  async states(): Promise<Map<string, ScheduleState>> {
    const states = new Map<string, ScheduleState>();
    for await (const { scheduleId, state, info } of this.temporal.client.schedule.list()) {
      const job = scheduleId.split('/').at(-2);
      if (job && scheduleId === this.idOf(job))
        states.set(job, { isPaused: state.paused, next: info.nextActionTimes[0]?.getTime() });
    }
    return states;
  }

  /**
   * Notes in the ledger which schedules are paused, for a report that is written while Temporal is not running.
   * Temporal's list lags, so a caller that has just changed some schedules says how.
   */
  async rememberPaused(changed?: { jobs: string[]; isPaused: boolean }): Promise<void> {
    const { documents } = this.context.ledger;
    const known = (await documents.get('schedules', 'paused')) ?? [];
    const paused = changed
      ? [...known.filter((job) => !changed.jobs.includes(job)), ...(changed.isPaused ? changed.jobs : [])]
      : [...(await this.states())].flatMap(([job, { isPaused }]) => (isPaused ? job : []));
    if (String(paused.sort()) !== String(known)) await documents.put('schedules', 'paused', paused);
  }

  /** Makes Temporal's schedules match the jobs, of which `jobs` are those that can be read. */
  async sync(jobs: Map<string, JobOutline>, { dryRun = false } = {}): Promise<ScheduleChange[]> {
    const names = this.context.project.jobNames();
    const changes: ScheduleChange[] = [];
    for (const job of await this.candidates()) {
      const [held, wanted] = [await this.describe(job), await this.optionsFor(jobs.get(job))];
      if (!held && !wanted) continue;
      const change = names.includes(job) && !jobs.has(job) ? 'kept' : changeBetween(held, wanted);
      if (!dryRun && isEdit({ job, change })) await this.apply(job, held, wanted);
      if (!dryRun && change === 'removed') await this.rememberPaused({ jobs: [job], isPaused: false });
      changes.push({ job, change });
    }
    return changes;
  }

  private async apply(job: string, held?: ScheduleDescription, wanted?: ScheduleOptions): Promise<void> {
    try {
      if (!wanted) await this.handle(job).delete();
      else if (held) await this.handle(job).update(({ state }) => ({ ...wanted, state }));
      else await this.temporal.client.schedule.create(wanted);
    } catch (error) {
      // Another sync got there first.
      if (!/^Schedule(AlreadyRunning|NotFoundError)$/.test((error as Error).name)) throw error;
    }
  }

  private idOf(job: string): string {
    return `${this.temporal.prefix}${job}/schedule`;
  }

  /** The jobs that may have a schedule. Temporal's list lags a moment behind, so the project's own are added. */
  private async candidates(): Promise<string[]> {
    return [...new Set([...this.context.project.jobNames(), ...(await this.states()).keys()])].sort();
  }

  private async optionsFor(job: JobOutline | undefined): Promise<ScheduleOptions | undefined> {
    if (!job?.schedule) return undefined;
    const { name, schedule, timezone } = job;
    const request: TickRequest = { job: name, ids: `${this.temporal.prefix}${name}/` };
    const spec = { calendars: await calendarsOf(firingTimes(schedule, timezone, Date.now())), timezone };
    const action = {
      type: 'startWorkflow' as const,
      workflowType: 'tick',
      workflowId: `${request.ids}tick`,
      taskQueue: projectQueue(this.context),
      args: [request],
      staticSummary: `${name} tick`,
      ...searchableAs(this.temporal, { job: name }),
    };
    // After downtime the first missed tick runs, and its catchup does the work of all the others.
    const policies = { overlap: 'BUFFER_ONE', catchupWindow: '365 days', pauseOnFailure: false } as const;
    const memo = { schedule, version: digest([schedule, spec, action, policies]) };
    return { scheduleId: this.idOf(name), spec, policies, action: { ...action, memo } };
  }
}

function changeBetween(held?: ScheduleDescription, wanted?: ScheduleOptions): ScheduleChange['change'] {
  if (!held || !wanted) return held ? 'removed' : 'created';
  return held.action.memo?.version === wanted.action.memo?.version ? 'unchanged' : 'updated';
}
