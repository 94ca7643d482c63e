import type { Log, Runtime } from '../../activities/runtime';
import type { Letter } from '../../lib/core/letters';
import type { Params } from '../../lib/core/receipt';
import type { DateSelection } from '../../lib/core/run';
import { openLedger } from '../../lib/ledger/open';
import { type DateReceipt, receiptsOfReplay, receiptsOfRun } from '../../lib/pipeline/receipts';
import { calendarOf } from '../../lib/pipeline/status';
import type { Fix } from '../../lib/project/fixes-file';
import { Project } from '../../lib/project/project';
import type { Launched } from './launch';
import { startReplay, startRun } from './runs';

export interface RunOptions {
  params?: Params;
  concurrency?: number;
  /** Leave the run to `daybook up` or the cluster. The report then has no dates. */
  detach?: boolean;
}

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
    const project = new Project(dir);
    return new Daybook({ project, log, ledger: await openLedger(project.settings.state, project.dir) });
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
    return report(job, await startReplay(this.runtime, job, { fixes, detach }), detach, async (result) => {
      const jobs = await receiptsOfReplay(this.runtime, result);
      const problems = [...result.runs.flatMap(({ error }) => error ?? []), ...result.problems];
      const ok = problems.length === 0 && result.runs.every(({ failed }) => failed.length === 0);
      return { ok, problems, dates: jobs.find((it) => it.job === job)?.dates ?? [] };
    });
  }

  async status(job: string, range: { from?: string; to?: string } = {}): Promise<DateReceipt[]> {
    return calendarOf(this.runtime, await this.runtime.project.job(job), range);
  }

  /** The job's open dead letters, by date and line. */
  async *deadLetters(job: string): AsyncGenerator<Letter> {
    for await (const page of this.runtime.ledger.letters.pages({ job, status: 'open' })) yield* page;
  }

  close(): Promise<void> {
    return this.runtime.ledger.close();
  }

  private async runDates(job: string, selection: DateSelection, options: RunOptions): Promise<RunReport> {
    const launched = await startRun(this.runtime, job, selection, options);
    return report(job, launched, options.detach, async (result) => ({
      ok: result.failed.length === 0 && !result.error,
      problems: result.error ? [result.error] : [],
      dates: await receiptsOfRun(this.runtime, launched.job, result),
    }));
  }
}

async function report<Result>(
  job: string,
  launched: Launched<Result>,
  detach: boolean | undefined,
  describe: (result: Result) => Promise<Pick<RunReport, 'ok' | 'dates' | 'problems'>>,
): Promise<RunReport> {
  try {
    const outcome = detach ? { ok: true, dates: [], problems: [] } : await describe(await launched.result());
    return { job, workflow_id: launched.handle.workflowId, ...outcome };
  } finally {
    await launched.close();
  }
}
