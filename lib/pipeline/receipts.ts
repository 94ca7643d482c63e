import type { Job } from '../core/job';
import type { OutputReceipt, Receipt, SourceReceipt } from '../core/receipt';
import type { ReplayResult, RunResult } from '../core/run';
import { rulesOf } from '../core/unit-rules';
import { BEST_TO_WORST, stateUnder } from '../ledger/dates';
import { type DateEntry, leadingEntry } from '../ledger/entries';
import { underJob } from '../ledger/job-versions';
import type { ProjectContext } from '../project/context';
import { owedAfter } from './after/owed';

export type DateStatus = 'succeeded' | 'failed' | 'running' | 'missing' | 'stale' | 'skipped' | 'planned';

/** A date as commands print it. The counts are sums over its sources. */
export interface DateReceipt extends Partial<Omit<Receipt, 'inputs' | 'given'>> {
  date: string;
  /** In JSON and in the typed client, an hour's `date` is its local day, and this is its first instant in UTC. */
  start?: string;
  status: DateStatus;
  read: number;
  accepted: number;
  dead: number;
  discarded: number;
  written: Record<string, number>;
  error: string | null;
  /** Why it is stale, or why it is still owed. */
  note?: string;
  /** Present while the date owes its `after` steps. `error` is null until one has failed. */
  after?: { error: string | null };
  sources: Record<string, SourceReceipt>;
  outputs: Record<string, OutputReceipt>;
}

export const blankReceipt = (date: string, status: DateStatus): DateReceipt => ({
  date,
  status,
  read: 0,
  accepted: 0,
  dead: 0,
  discarded: 0,
  written: {},
  error: null,
  sources: {},
  outputs: {},
});

/** Adds up the numbers of a date's parts. Any other field is the last part's. */
export function sum<T extends object>(parts: (Record<string, T> | undefined)[]): Record<string, T> {
  const totals: Record<string, Record<string, unknown>> = {};
  for (const [name, part] of parts.flatMap((record) => Object.entries(record ?? {}))) {
    const total = totals[name] ?? {};
    for (const [key, value] of Object.entries(part))
      total[key] = typeof value === 'number' ? value + Number(total[key] ?? 0) : value;
    totals[name] = total;
  }
  return totals as Record<string, T>;
}

export function sumOfReceipts(receipts: (Receipt | undefined)[]): Pick<Receipt, 'sources' | 'outputs' | 'counters'> {
  const { counters } = sum(receipts.map((receipt) => receipt?.counters && { counters: receipt.counters }));
  const sources = sum(receipts.map((receipt) => receipt?.sources));
  return { sources, outputs: sum(receipts.map((receipt) => receipt?.outputs)), counters };
}

function statusOf(job: Job, entry: DateEntry, isLive: boolean): Pick<DateReceipt, 'status' | 'error' | 'note'> {
  const state = stateUnder(job, entry.status, entry.jobHash);
  if (isLive && (!entry.batches || state === 'running')) return { status: 'running', error: null };
  if (state === 'running' && rulesOf(job, entry).readsMessages)
    return { status: 'running', error: null, note: 'a batch has landed, and waits for the stream to publish it' };
  if (state === 'running') return { status: 'failed', error: 'it was interrupted while it published. Run it again.' };
  if (state === 'early')
    return {
      status: 'succeeded',
      error: null,
      note: `it ran before the ${job.period ?? 'day'} was over, so it is still owed`,
    };
  if (state === 'stale') return { status: state, error: null, note: entry.error ?? 'the job has changed since' };
  return { status: state, error: entry.error };
}

/** A date's receipt from its entries, one for each part. */
export function receiptOf(job: Job, date: string, entries: DateEntry[], isLive: boolean): DateReceipt {
  const worst = entries.toSorted((a, b) => BEST_TO_WORST.indexOf(a.status) - BEST_TO_WORST.indexOf(b.status)).at(-1);
  if (!worst) return blankReceipt(date, isLive ? 'running' : 'missing');
  const receipts = entries.map((entry) => entry.receipt);
  const { inputs: _, given: __, ...details } = receipts.findLast(Boolean) ?? {};
  const { sources, outputs, counters } = sumOfReceipts(receipts);
  const warnings = [...new Set(receipts.flatMap((receipt) => receipt?.warnings ?? []))];
  const total = (count: 'read' | 'accepted' | 'dead' | 'discarded') =>
    Object.values(sources).reduce((n, source) => n + source[count], 0);
  return {
    ...blankReceipt(date, 'missing'),
    ...statusOf(job, worst, isLive),
    read: total('read'),
    accepted: total('accepted'),
    dead: total('dead'),
    discarded: total('discarded'),
    written: Object.fromEntries(Object.entries(outputs).map(([name, output]) => [name, output.written])),
    ...details,
    sources,
    outputs,
    counters,
    ...(warnings.length > 0 && { warnings }),
  };
}

async function withOwedAfter(context: ProjectContext, job: Job, receipts: DateReceipt[]): Promise<DateReceipt[]> {
  const owed = new Map((await owedAfter(context, job)).map((it) => [it.date, it]));
  return receipts.map((receipt) => {
    if (!owed.has(receipt.date)) return receipt;
    const { message, detail } = owed.get(receipt.date)?.failure ?? {};
    return { ...receipt, after: { error: [message, detail].filter(Boolean).join('\n') || null } };
  });
}

/** The receipts of these dates, which are oldest first, for the job's targets. */
export async function receiptsOf(context: ProjectContext, job: Job, dates: string[]): Promise<DateReceipt[]> {
  const { ledger } = context;
  if (dates.length === 0) return [];
  const live = await ledger.claims.live(job.name);
  const byDate = new Map<string, DateEntry[]>(dates.map((date) => [date, []]));
  for (const entry of await ledger.dates.entries(job, dates[0], dates.at(-1))) byDate.get(entry.date)?.push(entry);
  const receipts = [...byDate].map(([date, entries]) => receiptOf(job, date, entries, live.has(date)));
  return withOwedAfter(context, job, receipts);
}

/** The receipts of a run that has ended. Its own word on a date counts, though another run may have the date by now. */
export async function receiptsOfRun(
  context: ProjectContext,
  job: Job,
  { dates, failed, blocked }: RunResult,
): Promise<DateReceipt[]> {
  const [failures, waiting] = [new Set(failed), new Set(blocked)];
  return (await receiptsOf(context, job, dates)).map((receipt): DateReceipt => {
    if (waiting.has(receipt.date))
      return { ...receipt, note: `not run: the job is sequential, and ${failed[0]} failed` };
    if (failures.has(receipt.date))
      return { ...receipt, status: 'failed', error: receipt.error ?? 'it failed, and another run has taken it up' };
    if (receipt.status !== 'running') return receipt;
    return { ...receipt, status: 'succeeded', note: 'another run is doing it again' };
  });
}

/** The receipts of what a replay rebuilt, by job. A date that several variants have run shows its leading entry. */
export async function receiptsOfReplay(
  { project, ledger }: ProjectContext,
  { runs }: ReplayResult,
): Promise<{ job: string; dates: DateReceipt[] }[]> {
  const jobs = [];
  for (const name of new Set(runs.map((run) => run.job))) {
    const job = await project.job(name);
    const dates = [];
    for (const date of [...new Set(runs.flatMap((run) => (run.job === name ? run.dates : [])))].sort()) {
      const entries = (await ledger.dates.allEntries(name, date, date)).sort((a, b) => a.token - b.token);
      const newestRun = entries.at(-1)?.run;
      const leading = leadingEntry(entries.filter(({ run }) => run === newestRun));
      const shown = entries.filter((entry) => entry.batches || entry === leading);
      dates.push(receiptOf(job, date, await underJob(ledger.database, job, shown), false));
    }
    jobs.push({ job: name, dates: await withOwedAfter({ project, ledger }, job, dates) });
  }
  return jobs;
}
