import { isStream } from '../../core/job';
import { counted } from '../../core/words';
import type { FailingModel } from '../../models/build/documents';
import { anchor } from '../html';
import { dueDatesIn, letterCount, type Standing } from './standing';

/** The kinds of trouble, the most pressing first. */
const KINDS = ['broken', 'failed', 'missing', 'stale', 'letters', 'drift'] as const;

/** Something that needs a person. */
export interface Concern {
  kind: (typeof KINDS)[number];
  subject: string;
  /** The id of the element that says more. */
  anchor?: string;
  what: string;
  dates?: string[];
  why?: string | null | undefined;
  /** The arguments of the command to give next. */
  next: string[];
}

type Finding = Omit<Concern, 'subject'>;

function brokenJob({ name, problem }: Standing): Finding | undefined {
  if (problem) return { kind: 'broken', what: 'cannot run', why: problem, next: ['validate', name] };
}

function failedDates(standing: Standing): Finding | undefined {
  const { name, job, receipts } = standing;
  const dates = dueDatesIn(standing, 'failed');
  const last = dates.at(-1);
  if (!job || !last) return undefined;
  const again = dates.length === 1 ? ['run', name, '--date', last] : ['catchup', name];
  return {
    kind: 'failed',
    what: `has ${counted(dates.length, 'failed date')}`,
    dates,
    anchor: anchor('job', name, last),
    why: receipts.find(({ date }) => date === last)?.error,
    next: isStream(job) ? ['stream', 'status', name] : again,
  };
}

function missingDates(standing: Standing): Finding | undefined {
  const dates = dueDatesIn(standing, 'missing');
  const what = `has ${counted(dates.length, 'missing date')}`;
  if (dates.length > 0) return { kind: 'missing', what, dates, next: ['catchup', standing.name] };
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
  };
}

function openLetters(standing: Standing): Finding | undefined {
  const { name, reasons, datesWithLetters } = standing;
  if (!reasons[0]) return undefined;
  return {
    kind: 'letters',
    what: `has ${counted(letterCount(standing), 'dead letter')}`,
    dates: [...datesWithLetters],
    anchor: anchor('job', name, 'letters'),
    why: reasons[0].example,
    next: ['dlq', 'list', name],
  };
}

function driftedColumns({ name, receipts }: Standing): Finding | undefined {
  const newest = receipts.findLast(({ status }) => status === 'succeeded');
  const changes = Object.entries(newest?.sources ?? {}).flatMap(([source, { drift }]) => [
    ...(drift?.added ?? []).map((column) => `${source}.${column} is new`),
    ...(drift?.missing ?? []).map((column) => `${source}.${column} is missing`),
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
  return [brokenJob, failedDates, missingDates, staleDates, openLetters, driftedColumns]
    .flatMap((find) => find(standing) ?? [])
    .map((finding) => ({ subject: standing.name, anchor: anchor('job', standing.name), ...finding }));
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
