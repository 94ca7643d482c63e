import type { Log, Runtime } from '../../activities/runtime';
import { withStarts } from '../../lib/core/hours';
import type { Letter } from '../../lib/core/letters';
import type { DateRange } from '../../lib/core/period';
import type { LetterCounts } from '../../lib/core/repair';
import type { DateSelection } from '../../lib/core/run';
import type { LetterFilter } from '../../lib/ledger/letters';
import type { JobDiff } from '../../lib/pipeline/diff';
import type { DateReceipt } from '../../lib/pipeline/receipts';
import type { LetterChoice, Repair } from '../../lib/pipeline/repair/choice';
import type { DryRunCounts, TriedLetter } from '../../lib/pipeline/repair/dry-run';
import { Project } from '../../lib/project/project';
import { type JobStatus, jobStatus, statusOfSeveral } from './dates';
import { type DiffRequest, diffJob } from './diff';
import { type TestOptions, type TestReport, testJobs } from './job-tests';
import { checkLettersJob, listLetters, withPeriods } from './letters';
import { openRuntime } from './open';
import { discardChosen, startRepair, tryRepair } from './repair';
import { type RunOptions, startRun } from './runs';
import { notAtAll, runSeveral, untilEnded } from './several-runs';
import type { Started } from './started';
import { agrees, type VerifyOptions, type VerifyReport, verifyOne, verifySeveral } from './verification';

/** What the command line prints with `--json`. A failed date is reported here; it is not thrown. */
export interface RunReport {
  job: string;
  workflow_id: string;
  /** No date failed, and nothing went wrong after them. */
  ok: boolean;
  dates: DateReceipt[];
  problems: string[];
}

/** Names of jobs, groups or globs. A call that is given a list answers with `{ jobs }`, in dependency order. */
export type Jobs = string[];

type Checked<Report> = Report & { ok: boolean };
export type RunReports = Checked<{ jobs: RunReport[] }>;

type DailyOptions = RunOptions & { date?: string };
type CatchupOptions = RunOptions & { stale?: boolean };
type BackfillOptions = RunOptions & { from: string; to: string; missing?: boolean; landed?: boolean };

const together = <Report extends { ok: boolean }>(jobs: Report[]) => ({ ok: jobs.every(({ ok }) => ok), jobs });

export interface ReplayReport extends RunReport {
  /** What became of the chosen dead letters. A detached replay has none. */
  letters?: LetterCounts;
}

/** Starts runs and replays from code. Like a command, each call brings its own worker unless others are there to run it. */
export class Daybook {
  private constructor(private readonly runtime: Runtime) {}

  /** `env` is as `--env`. */
  static async open(options: { project?: string; env?: string; log?: Log } = {}): Promise<Daybook> {
    const { project: dir = '.', env, log = () => {} } = options;
    return new Daybook(await openRuntime(new Project(dir, process.env, undefined, env), log));
  }

  /** The name of its environment, if the project declares any. */
  get env(): string | undefined {
    return this.runtime.project.env?.name;
  }

  /** Yesterday and its lookback, or one `date`. */
  run(job: string, options?: DailyOptions): Promise<RunReport>;
  run(jobs: Jobs, options?: DailyOptions): Promise<RunReports>;
  run(jobs: string | Jobs, { date, ...options }: DailyOptions = {}) {
    return this.runDates(jobs, { kind: 'daily', date }, options);
  }

  catchup(job: string, options?: CatchupOptions): Promise<RunReport>;
  catchup(jobs?: Jobs, options?: CatchupOptions): Promise<RunReports>;
  catchup(jobs: string | Jobs = ['*'], { stale, ...options }: CatchupOptions = {}) {
    return this.runDates(jobs, { kind: 'catchup', stale }, options);
  }

  backfill(job: string, options: BackfillOptions): Promise<RunReport>;
  backfill(jobs: Jobs, options: BackfillOptions): Promise<RunReports>;
  backfill(jobs: string | Jobs, { from, to, missing, landed, ...options }: BackfillOptions) {
    return this.runDates(jobs, { kind: 'backfill', from, to, missing, landed }, options);
  }

  /** What `backfill` with `landed` would change. It changes nothing. */
  async diff(job: string, request: DiffRequest): Promise<JobDiff> {
    return withStarts(await diffJob(this.runtime, job, request));
  }

  /** Runs the tests of a job or a group, or else all. A failed test is reported; it is not thrown. */
  test(job?: string, options: Omit<TestOptions, 'env'> = {}): Promise<TestReport> {
    return testJobs(this.runtime.project.dir, job, { ...options, env: this.env });
  }

  /** Recounts what was published. With `source`, it also compares each keyed output with its table. */
  verify(job: string, options?: VerifyOptions): Promise<Checked<VerifyReport>>;
  verify(jobs?: Jobs, options?: VerifyOptions): Promise<Checked<{ jobs: Checked<VerifyReport>[] }>>;
  async verify(jobs: string | Jobs = ['*'], options: VerifyOptions = {}): Promise<object> {
    const checked = (report: VerifyReport) => ({ ...report, ok: agrees(report) });
    if (typeof jobs === 'string') return checked(await verifyOne(this.runtime, jobs, options));
    return together((jobs.length > 0 ? await verifySeveral(this.runtime, jobs, options) : []).map(checked));
  }

  /** Fixes the chosen dead letters, by default all the open ones, and rebuilds their dates and what depends on them. */
  async replay(job: string, repair: Repair & { detach?: boolean } = {}): Promise<ReplayReport> {
    const started = await startRepair(this.runtime, job, this.byPeriod(job, repair));
    return report(job, started, repair.detach, ({ errors, problems, letters }) => ({
      problems: [...errors, ...problems],
      letters,
    }));
  }

  /** Says which of the chosen dead letters `replay` would mend, and why not. It changes nothing. */
  async tryReplay(job: string, repair: Repair = {}): Promise<{ letters: DryRunCounts; tried: TriedLetter[] }> {
    const dates: TriedLetter[][] = [];
    const letters = await tryRepair(this.runtime, job, this.byPeriod(job, repair), (tried) => void dates.push(tried));
    return { letters, tried: withStarts(dates.flat()) };
  }

  /** Closes the chosen dead letters for good. */
  async discard(job: string, { ids, filter }: LetterChoice): Promise<{ discarded: number }> {
    await checkLettersJob(this.runtime, job);
    return {
      discarded: (await discardChosen(this.runtime, { ids, filter: withPeriods(this.runtime, { ...filter, job }) }))
        .discarded,
    };
  }

  status(job: string, range?: Partial<DateRange>): Promise<DateReceipt[]>;
  status(jobs: Jobs, range?: Partial<DateRange>): Promise<{ jobs: JobStatus[] }>;
  async status(jobs: string | Jobs, range: Partial<DateRange> = {}): Promise<object> {
    if (typeof jobs === 'string') return withStarts(await jobStatus(this.runtime, jobs, range));
    return { jobs: jobs.length > 0 ? withStarts(await statusOfSeveral(this.runtime, jobs, range)) : [] };
  }

  /** The job's matching dead letters, by date and line. By default, all the open ones. */
  async *deadLetters(job: string, filter: LetterFilter = {}): AsyncGenerator<Letter> {
    const chosen = withPeriods(this.runtime, { status: 'open', ...filter, job });
    for await (const page of listLetters(this.runtime, chosen)) yield* withStarts(page);
  }

  close(): Promise<void> {
    return this.runtime.ledger.close();
  }

  private byPeriod(job: string, repair: Repair): Repair {
    return repair.filter ? { ...repair, filter: withPeriods(this.runtime, { ...repair.filter, job }) } : repair;
  }

  private async runDates(
    job: string | Jobs,
    selection: DateSelection,
    options: RunOptions,
  ): Promise<RunReport | RunReports> {
    if (typeof job !== 'string') {
      const wait = options.detach ? notAtAll : untilEnded;
      const outcomes = job.length > 0 ? await runSeveral(this.runtime, job, selection, options, wait) : [];
      return together(
        outcomes.map(({ workflowId = '', error, ...rest }) => ({
          ...withStarts(rest),
          workflow_id: workflowId,
          problems: error ? [error] : [],
        })),
      );
    }
    const started = await startRun(this.runtime, job, selection, options);
    return report(job, started, options.detach, ({ error }) => ({ problems: error ? [error] : [] }));
  }
}

async function report<Outcome extends Pick<RunReport, 'ok' | 'dates'>>(
  job: string,
  { workflowId: workflow_id, outcome, close }: Started<Outcome>,
  detach: boolean | undefined,
  detailsOf: (outcome: Outcome) => Pick<ReplayReport, 'problems' | 'letters'>,
): Promise<ReplayReport> {
  if (detach) return close().then(() => ({ job, workflow_id, ok: true, dates: [], problems: [] }));
  const ended = await outcome().finally(close);
  return { job, workflow_id, ok: ended.ok, ...detailsOf(ended), dates: withStarts(ended.dates) };
}
