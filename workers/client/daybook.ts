import type { Log, Runtime } from '../../activities/runtime';
import { withStarts } from '../../lib/core/hours';
import type { Letter } from '../../lib/core/letters';
import type { LetterCounts } from '../../lib/core/repair';
import type { DateSelection } from '../../lib/core/run';
import type { LetterFilter } from '../../lib/ledger/letters';
import type { DateReceipt } from '../../lib/pipeline/receipts';
import type { LetterChoice, Repair } from '../../lib/pipeline/repair/choice';
import type { DryRunCounts, TriedLetter } from '../../lib/pipeline/repair/dry-run';
import { Project } from '../../lib/project/project';
import { jobStatus } from './dates';
import { checkLettersJob, listLetters, withPeriods } from './letters';
import { openRuntime } from './open';
import { discardChosen, startRepair, tryRepair } from './repair';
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

export interface ReplayReport extends RunReport {
  /** What became of the chosen dead letters. A detached replay has none. */
  letters?: LetterCounts;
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

  async status(job: string, range: { from?: string; to?: string } = {}): Promise<DateReceipt[]> {
    return withStarts(await jobStatus(this.runtime, job, range));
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

  private async runDates(job: string, selection: DateSelection, options: RunOptions): Promise<RunReport> {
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
