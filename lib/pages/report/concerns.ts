import { isStream } from '../../core/job';
import { counted } from '../../core/words';
import type { FailingModel } from '../../models/build/documents';
import { lettersPage } from '../console/addresses';
import type { Request } from '../console/controls';
import { anchor } from '../html';
import { isPaused } from './runs';
import { dueDatesIn, letterCount, type Standing } from './standing';

/** The kinds of trouble, the most pressing first. */
const KINDS = ['broken', 'failed', 'paused', 'missing', 'stale', 'letters', 'drift'] as const;

/** Something that needs a person. */
export interface Concern {
  kind: (typeof KINDS)[number];
  subject: string;
  job?: string;
  /** The id of the element that says more. */
  anchor?: string;
  /** The console's page that says more. */
  page?: string;
  what: string;
  dates?: string[];
  why?: string | null | undefined;
  /** Why the newest of its dates failed, the newest reason first. */
  reasons?: { dates: string[]; why: string }[];
  /** The arguments of the command to give next. */
  next: string[];
  /** The console's button that does the same. */
  control?: { label: string; request: Request };
}

type Finding = Omit<Concern, 'subject'>;

function brokenJob({ name, problem }: Standing): Finding | undefined {
  if (problem) return { kind: 'broken', what: 'cannot run', why: problem, next: ['validate', name] };
}

const catchUp = (job: string) => ({ label: 'Catch up', request: { action: 'catchup', job } });

/** Errors that differ only in the date that they name, as for a missing file, are one reason. */
function reasonsOf({ receipts, due }: Standing): Concern['reasons'] {
  const reasons = new Map<string, { dates: string[]; why: string }>();
  for (const { date, status, error } of receipts.toReversed()) {
    if (status !== 'failed' || !error || !due.has(date)) continue;
    const key = error.replaceAll(date, '');
    const reason = reasons.get(key) ?? { dates: [], why: error };
    reason.dates.unshift(date);
    reasons.set(key, reason);
  }
  return [...reasons.values()];
}

function failedDates(standing: Standing): Finding | undefined {
  const { name, job } = standing;
  const dates = dueDatesIn(standing, 'failed');
  const last = dates.at(-1);
  if (!job || !last) return undefined;
  const again = dates.length === 1 ? ['run', name, '--date', last] : ['catchup', name];
  const retry = { label: 'Retry', request: { action: 'retry', job: name, date: last } };
  return {
    kind: 'failed',
    what: `has ${counted(dates.length, 'failed date')}`,
    dates,
    anchor: anchor('job', name, last),
    reasons: reasonsOf(standing),
    next: isStream(job) ? ['stream', 'status', name] : again,
    control: dates.length === 1 || isStream(job) ? retry : catchUp(name),
  };
}

function pausedRuns({ name: job, runs }: Standing): Finding | undefined {
  const { length } = runs.filter(isPaused);
  const what = `has ${counted(length, 'paused run')}`;
  const control = { label: 'Resume', request: { action: 'runs', job, verb: 'resume' } };
  if (length > 0) return { kind: 'paused', what, next: ['resume', job], control };
}

function pausedSchedule({ name: job, schedule }: Standing): Finding | undefined {
  const control = { label: 'Resume schedule', request: { action: 'schedule', job, verb: 'resume' } };
  if (schedule?.isPaused)
    return { kind: 'paused', what: 'has its schedule paused', next: ['schedule', 'resume', job], control };
}

function owedAfterSteps({ name, receipts }: Standing): Finding | undefined {
  const owing = receipts.filter(({ after }) => after);
  if (owing.length === 0) return undefined;
  return {
    kind: 'failed',
    what: `owes its after steps for ${counted(owing.length, 'date')}`,
    dates: owing.map(({ date }) => date),
    why: owing.findLast(({ after }) => after?.error)?.after?.error,
    next: ['catchup', name],
  };
}

function missingDates(standing: Standing): Finding | undefined {
  const dates = dueDatesIn(standing, 'missing');
  const what = `has ${counted(dates.length, 'missing date')}`;
  const { name } = standing;
  if (dates.length > 0) return { kind: 'missing', what, dates, next: ['catchup', name], control: catchUp(name) };
}

function staleDates(standing: Standing): Finding | undefined {
  const { name, job, receipts } = standing;
  const dates = dueDatesIn(standing, 'stale');
  // A stream's dates cannot be run again.
  if (!job || isStream(job) || dates.length === 0) return undefined;
  const why = receipts.findLast(({ status }) => status === 'stale')?.note;
  return {
    kind: 'stale',
    what: `has ${counted(dates.length, 'stale date')}`,
    dates,
    why,
    next: ['catchup', name, '--stale'],
    control: { label: 'Run again', request: { action: 'catchup', job: name, stale: true } },
  };
}

function owedModels({ name, owesModels }: Standing): Finding | undefined {
  const why = 'They have not been built since it last published a date.';
  if (owesModels)
    return { kind: 'stale', what: 'owes its models', why, next: ['catchup', name], control: catchUp(name) };
}

function openLetters(standing: Standing): Finding | undefined {
  const { name, reasons, lettersByDate } = standing;
  if (lettersByDate.size === 0) return undefined;
  return {
    kind: 'letters',
    what: `has ${counted(letterCount(standing), 'dead letter')}`,
    dates: [...lettersByDate.keys()],
    anchor: anchor('job', name, 'letters'),
    page: lettersPage({ job: name }),
    why: reasons[0]?.example,
    next: ['dlq', 'list', name],
  };
}

function driftedColumns({ name, receipts }: Standing): Finding | undefined {
  const newest = receipts.findLast(({ status }) => status === 'succeeded');
  const changes = Object.entries(newest?.sources ?? {}).flatMap(([source, { drift }]) => [
    ...(drift?.added ?? []).map((column) => `${source}.${column} is new`),
    ...(drift?.missing ?? []).map((column) => `${source}.${column} is missing`),
    ...(drift?.widened ?? []).map((change) => `${source} has widened ${change}`),
  ]);
  if (!newest || changes.length === 0) return undefined;
  const next = ['preview', name, '--date', newest.date];
  return {
    kind: 'drift',
    what: 'reads other columns than it knows',
    dates: [newest.date],
    why: changes.join(', '),
    next,
  };
}

/** What a job needs, the most pressing first. */
export function concernsOf(standing: Standing): Concern[] {
  return [
    brokenJob,
    failedDates,
    owedAfterSteps,
    pausedRuns,
    pausedSchedule,
    missingDates,
    staleDates,
    owedModels,
    openLetters,
    driftedColumns,
  ]
    .flatMap((find) => find(standing) ?? [])
    .map((finding) => ({
      subject: standing.name,
      job: standing.name,
      anchor: anchor('job', standing.name),
      ...finding,
    }));
}

export function modelConcerns(problem: string | undefined, failing: FailingModel[]): Concern[] {
  if (problem) return [{ kind: 'broken', subject: 'Models', what: 'cannot run', why: problem, next: ['validate'] }];
  return failing.map(({ name, error }) => ({
    kind: 'failed',
    subject: name,
    what: 'failed its last build or test',
    why: error,
    next: ['models', 'build'],
  }));
}

export function alertConcerns(undelivered: number): Concern[] {
  const what = `${undelivered === 1 ? 'has' : 'have'} not been delivered`;
  const why = 'Check the addresses under "alerts" in daybook.yaml.';
  return undelivered > 0
    ? [{ kind: 'broken', subject: counted(undelivered, 'alert'), anchor: 'alerts', what, why, next: ['up'] }]
    : [];
}

/** Lower is more pressing; no concern comes last. */
export const rankOf = (concern: Concern | undefined): number => (concern ? KINDS.indexOf(concern.kind) : KINDS.length);
