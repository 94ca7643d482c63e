import { ALERT_TYPES, type Alert, causeOf } from '../../core/alerts';
import { isDone } from '../../core/owed';
import { newestByVariant } from '../../ledger/entries';
import type { ProjectContext } from '../../project/context';

/**
 * Whether an alert's trouble is over: its date has since been done, its letters are closed, or its job has run again.
 * Alerts about what a date held, such as drift, tell of the past and are never resolved.
 */
export async function isResolved({ ledger }: ProjectContext, alert: Alert): Promise<boolean> {
  const { job, date, type } = alert;
  if (type === ALERT_TYPES.run) {
    const standing = (await ledger.documents.get('alerted', `${job}/`)) ?? [];
    return !standing.some((cause) => cause.startsWith(causeOf(alert)));
  }
  if (!date) return false;
  if (type === ALERT_TYPES.dead)
    return (await ledger.letters.count({ job, from: date, to: date, status: 'open' })) === 0;
  if (type !== ALERT_TYPES.failed && type !== ALERT_TYPES.late) return false;
  const entries = await ledger.dates.allEntries(job, date, date);
  const latest = entries.some(({ batches }) => batches) ? entries : newestByVariant(entries);
  if (type === ALERT_TYPES.late) return latest.some(({ status }) => isDone(status));
  return latest.length > 0 && latest.every(({ status }) => isDone(status) || status === 'early');
}
