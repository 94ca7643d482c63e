import {
  ALERT_TYPES,
  type Alert,
  deadIn,
  deadNotices,
  driftNotices,
  RECENT_DATES,
  rowCountNotices,
  SAMPLE_SIZE,
} from '../../core/alerts';
import { periodOf } from '../../core/period';
import type { Notice } from '../../core/receipt';
import type { DateEntry } from '../../ledger/entries';
import type { KeptLetter } from '../../ledger/letters';
import type { StepContext } from '../../project/context';
import type { Attempt } from '../attempt';
import { raise, settle } from './outbox';

async function aboutDeadLetters({ job, claim, draft, context, rules }: Attempt, hasFailed: boolean): Promise<Notice[]> {
  let count = deadIn(draft.receipt);
  if (count === 0) return [];
  const { letters } = context.ledger;
  const open = { job: job.name, from: claim.date, to: claim.date, status: 'open' } as const;
  if (claim.batches) count = await letters.count(open);
  const notices = deadNotices(job, draft.receipt, { count, limitsDead: rules.limitsDead, hasFailed });
  if (notices.length === 0) return [];
  const first: KeptLetter[] = (await letters.pages(open).next()).value ?? [];
  return notices.map((notice) => ({ ...notice, sample: first.slice(0, SAMPLE_SIZE).map(({ id }) => id) }));
}

async function aboutRowCounts({ job, claim: { date }, draft, context }: Attempt): Promise<Notice[]> {
  if (!job.alert_on.row_count) return [];
  const period = periodOf(job);
  const recent = await context.ledger.dates.entries(job, period.shift(date, -RECENT_DATES), period.previous(date));
  const whole = recent.filter(({ status }) => status !== 'early');
  return rowCountNotices(date, draft.receipt, whole, job.alert_on.row_count, job.period);
}

/** How an attempt ended. `failure` is the message that quotes no rows. */
export interface Ending {
  failure?: string;
  /** Its day was not over, so its counts say little. */
  isEarly?: boolean;
}

/** Completes the receipt of an attempt whose dead letters are in the ledger: its speed, and what deserves an alert. */
export async function closeReceipt(attempt: Attempt, { failure, isEarly }: Ending): Promise<void> {
  const { job, draft, rules } = attempt;
  const { receipt } = draft;
  const hasFailed = failure !== undefined;
  const now = new Date();
  receipt.finished_at = now.toISOString();
  const read = Object.values(receipt.sources).reduce((sum, source) => sum + source.read, 0);
  const seconds = Math.max(now.getTime() - Date.parse(receipt.started_at), 1) / 1000;
  if (!hasFailed) receipt.rows_per_second = Math.round((10 * read) / seconds) / 10;

  const failed: Notice = { type: ALERT_TYPES.failed, severity: 'ERROR', message: failure ?? '' };
  receipt.alerts = [
    ...(hasFailed && job.alert_on.failure ? [failed] : []),
    ...(receipt.alerts ?? []),
    ...(await aboutDeadLetters(attempt, hasFailed)),
    ...(!hasFailed && job.alert_on.drift ? driftNotices(receipt) : []),
    ...(hasFailed || isEarly || !rules.comparesCounts ? [] : await aboutRowCounts(attempt)),
  ];
}

/** Raises the alerts in a recorded receipt, and gives those that are new. */
export async function announce(
  context: StepContext,
  { job, date, batches, failure, receipt }: DateEntry,
): Promise<Alert[]> {
  // One part's success says nothing of another's failure.
  if (!failure && !batches) await settle(context, { job, date }, ALERT_TYPES.failed);
  return raise(context, { job, date, workflow: context.owner }, receipt?.alerts ?? []);
}

/** Raises an alert for a run that failed outside its dates: in reading the job, or in its models. */
export async function announceRun(context: StepContext, job: string, error: string | undefined): Promise<Alert[]> {
  if (error === undefined) return settle(context, { job }, ALERT_TYPES.run).then(() => []);
  return raise(context, { job, workflow: context.owner }, [
    { type: ALERT_TYPES.run, severity: 'ERROR', message: error },
  ]);
}
