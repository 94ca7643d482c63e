import { ALERT_TYPES, type Alert, newestOverdue } from '../../core/alerts';
import type { Job } from '../../core/job';
import { rowSettings } from '../../core/job-hash';
import { dueDates, isDone } from '../../core/owed';
import { periodOf } from '../../core/period';
import { counted } from '../../core/words';
import type { ProjectContext } from '../../project/context';
import type { JobOutline } from '../../project/job-file';
import { shownStates } from '../tracker';
import { raise } from './outbox';

/** The dates whose deadline has passed, and those of them that are not done. */
export async function overdueDates(context: ProjectContext, job: Job, now = Date.now()) {
  if (!job.deadline) return { due: [], late: [] };
  const period = periodOf(job);
  const overdue = newestOverdue(job.deadline, period, now);
  const states = await shownStates(context, job);
  const due = dueDates(job, states, period.bounds(overdue).end.getTime());
  return { due, late: due.filter((date) => !isDone(states.get(date))) };
}

/** Alerts when the newest date whose deadline has passed is not done. Older late dates go in the same alert. */
export async function raiseIfLate(context: ProjectContext, outline: JobOutline, now = Date.now()): Promise<Alert[]> {
  // The hash only tells stale dates from succeeded ones, and neither is late.
  const job = {
    ...outline,
    transforms: {},
    transformSources: {},
    hash: '',
    rowSettings: rowSettings({ data: {}, files: {} }),
  };
  const { due, late } = await overdueDates(context, job, now);
  const date = late.at(-1);
  if (!date || date !== due.at(-1)) return [];
  const others =
    late.length > 1 ? `, as ${late.length > 2 ? 'are' : 'is'} ${counted(late.length - 1, 'earlier date')}` : '';
  const message = `it is past its deadline (${job.deadline}) and not done${others}. See "daybook status ${job.name}".`;
  return raise(context, { job: job.name, date }, [
    { type: ALERT_TYPES.late, severity: 'ERROR', message, count: late.length },
  ]);
}
