import type { Log, Observer } from '../../activities/runtime';
import { withStart } from '../../lib/core/hours';
import { counted, figure } from '../../lib/core/words';

export const jsonLine = (...[level, message, fields]: Parameters<Log>): string =>
  JSON.stringify({ time: new Date().toISOString(), level, message, ...withStart({ ...fields }) });

export function textLine(...[level, message, { job, date } = {}]: Parameters<Log>): string {
  const subject = [job, date].filter(Boolean).join(' ');
  const time = `${new Date().toISOString().slice(0, 19)}Z`;
  return `${time} ${level.padEnd(5)} ${subject ? `${subject}: ` : ''}${message}`;
}

/** Logs each recorded date and each alert, and passes everything on. */
export const logging = (log: Log, next: Observer): Observer => ({
  stepped: (step) => next.stepped(step),

  recorded(entry, workflow_id) {
    next.recorded(entry, workflow_id);
    const { job, date, batches, failure, error, receipt } = entry;
    const sources = Object.values(receipt?.sources ?? {});
    const total = (count: 'read' | 'dead') => sources.reduce((sum, source) => sum + source[count], 0);
    const [read, dead] = [total('read'), total('dead')];
    const status = failure ? 'failed' : 'succeeded';
    const fields = { job, date, batch: batches?.first, workflow_id, status, read, dead };
    // The lines after the first may quote rows.
    if (failure) log('error', `failed: ${error?.split('\n')[0]}`, fields);
    else log('info', `succeeded: ${counted(read, 'row')} read, ${figure(dead)} dead`, fields);
  },

  raised(alert) {
    next.raised(alert);
    const { job, date, workflow_id, type, severity, message } = alert;
    log(severity === 'INFO' ? 'info' : 'warn', `alert ${type}: ${message}`, { job, date, workflow_id, type, severity });
  },
});
