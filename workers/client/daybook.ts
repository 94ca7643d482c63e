import type { Log, Runtime } from '../../activities/runtime';
import type { Letter } from '../../lib/core/letters';
import type { DateSelection } from '../../lib/core/run';
import type { DateReceipt } from '../../lib/pipeline/receipts';
import type { Fix } from '../../lib/project/fixes-file';
import { Project } from '../../lib/project/project';
import { jobStatus } from './dates';
import { listLetters } from './letters';
import { openRuntime } from './open';
import { startReplay } from './replay';
import { type RunOptions, startRun } from './runs';
import type { Started } from './started';

/** What the command line prints with `--json`. A failed date is reported here; it is not thrown. */
export interface RunReport {
  job: string;
  workflow_id: string;
  /** No date failed, and nothing went wrong after them. */
  ok: boolean;
  dates: DateReceipt[];
  problems: string[];
}

/** Starts runs and replays from code. Like a command, each call brings its own worker unless others are there to run it. */
export class Daybook {
  private constructor(private readonly runtime: Runtime) {}

  static async open({ project: dir = '.', log = () => {} }: { project?: string; log?: Log } = {}): Promise<Daybook> {
    return new Daybook(await openRuntime(new Project(dir), log));
  }

  /** Yesterday and its lookback, or one `date`. */
  run(job: string, { date, ...options }: RunOptions & { date?: string } = {}): Promise<RunReport> {
    return this.runDates(job, { kind: 'daily', date }, options);
  }

  catchup(job: string, { stale, ...options }: RunOptions & { stale?: boolean } = {}): Promise<RunReport> {
    return this.runDates(job, { kind: 'catchup', stale }, options);
  }

  backfill(
    job: string,
    { from, to, missing, ...options }: RunOptions & { from: string; to: string; missing?: boolean },
  ): Promise<RunReport> {
    return this.runDates(job, { kind: 'backfill', from, to, missing }, options);
  }

  /** Rebuilds the dates of these fixes, or with none those of every open dead letter, and then what depends on them. */
  async replay(job: string, { fixes, detach }: { fixes?: Fix[]; detach?: boolean } = {}): Promise<RunReport> {
    const started = await startReplay(this.runtime, job, { fixes, detach });
    return report(job, started, detach, ({ errors, problems }) => [...errors, ...problems]);
  }

  status(job: string, range: { from?: string; to?: string } = {}): Promise<DateReceipt[]> {
    return jobStatus(this.runtime, job, range);
  }

  /** The job's open dead letters, by date and line. */
  async *deadLetters(job: string): AsyncGenerator<Letter> {
    for await (const page of listLetters(this.runtime, { job, status: 'open' })) yield* page;
  }

  close(): Promise<void> {
    return this.runtime.ledger.close();
  }

  private async runDates(job: string, selection: DateSelection, options: RunOptions): Promise<RunReport> {
    const started = await startRun(this.runtime, job, selection, options);
    return report(job, started, options.detach, ({ error }) => (error ? [error] : []));
  }
}

async function report<Outcome extends Pick<RunReport, 'ok' | 'dates'>>(
  job: string,
  { workflowId: workflow_id, outcome, close }: Started<Outcome>,
  detach: boolean | undefined,
  problemsOf: (outcome: Outcome) => string[],
): Promise<RunReport> {
  if (detach) return close().then(() => ({ job, workflow_id, ok: true, dates: [], problems: [] }));
  const ended = await outcome().finally(close);
  return { job, workflow_id, ok: ended.ok, problems: problemsOf(ended), dates: ended.dates };
}
