import { randomUUID } from 'node:crypto';
import { ALERT_TYPES, type Alert, causeOf } from '../../core/alerts';
import type { Notice } from '../../core/receipt';
import type { UnsentAlert } from '../../ledger/document-kinds';
import { readDocument, writeDocument } from '../../ledger/documents';
import type { ProjectContext } from '../../project/context';
import { type AlertReceiver, alertReceivers } from './targets';

const MOST_RECENT = 50;
const MOST_CAUSES = 100;
const KEEP_MS = 7 * 86_400_000;

/** What an alert is about: a date, or with none the job as a whole. */
export interface Subject {
  job: string;
  date?: string | undefined;
  workflow?: string | undefined;
}

const nameOf = ({ raised_at, job, date, id }: Alert) => `${raised_at}/${job}/${date}/${id}`;
const placeOf = ({ job, date }: Subject) => `${job}/${date ?? ''}`;

async function raiseOne(context: ProjectContext, subject: Subject, notice: Notice): Promise<Alert | undefined> {
  const { job, date = null, workflow = null } = subject;
  const alert = { id: randomUUID(), ...notice, job, date, workflow_id: workflow, raised_at: new Date().toISOString() };
  const isWanted = alertReceivers(context).some((target) => target.wants(alert));
  // A cause that nobody could be told of is news again once there is a target.
  const cause = isWanted ? causeOf(notice) : `${causeOf(notice)} untold`;
  // The same change of columns shows on every later date.
  const place = placeOf(notice.type === ALERT_TYPES.drift ? { job } : subject);
  return context.ledger.database.transaction(async (sql) => {
    const causes = (await readDocument(sql, 'alerted', place)) ?? [];
    if (causes.includes(cause)) return undefined;
    await writeDocument(sql, 'alerted', place, [...causes, cause].slice(-MOST_CAUSES));
    const recent = (await readDocument(sql, 'alerts', 'recent')) ?? [];
    await writeDocument(sql, 'alerts', 'recent', [alert, ...recent].slice(0, MOST_RECENT));
    if (isWanted) await writeDocument(sql, 'outbox', nameOf(alert), { alert, sentTo: [] });
    return alert;
  });
}

/** Puts the notices whose causes are new in the outbox, and gives them. */
export async function raise(context: ProjectContext, subject: Subject, notices: Notice[]): Promise<Alert[]> {
  const alerts = [];
  for (const notice of notices) alerts.push(await raiseOne(context, subject, notice));
  return alerts.filter((alert) => alert !== undefined);
}

/** The newest alerts, whether or not they had a target. Newest first. */
export async function recentAlerts({ ledger }: ProjectContext): Promise<Alert[]> {
  return (await ledger.documents.get('alerts', 'recent')) ?? [];
}

/** Says that a kind of trouble is over, so that it is news if it comes back. */
export async function settle({ ledger }: ProjectContext, subject: Subject, type: string): Promise<void> {
  const isOver = (cause: string) => cause.startsWith(`${type} `);
  if (!(await ledger.documents.get('alerted', placeOf(subject)))?.some(isOver)) return;
  await ledger.documents.update('alerted', placeOf(subject), (held = []) => held.filter((it) => !isOver(it)));
}

const lacks = (target: AlertReceiver, { alert, sentTo }: UnsentAlert) =>
  target.wants(alert) && !sentTo.includes(target.id);

/** The alerts that a target still lacks, oldest first. It drops those that have waited for a week. */
export async function waitingFor({ ledger }: ProjectContext, target: AlertReceiver): Promise<Alert[]> {
  const alerts = [];
  for (const [name, waiting] of await ledger.documents.list('outbox')) {
    if (Date.parse(waiting.alert.raised_at) < Date.now() - KEEP_MS) await ledger.documents.remove('outbox', name);
    else if (lacks(target, waiting)) alerts.push(waiting.alert);
  }
  return alerts;
}

export async function markSent(context: ProjectContext, target: AlertReceiver, alert: Alert): Promise<void> {
  const { documents } = context.ledger;
  const waiting = await documents.update('outbox', nameOf(alert), (held) => ({
    alert,
    sentTo: [...(held?.sentTo ?? []), target.id],
  }));
  if (!alertReceivers(context).some((other) => lacks(other, waiting))) await documents.remove('outbox', nameOf(alert));
}

/** How many alerts some target still lacks. */
export async function countWaiting(context: ProjectContext): Promise<number> {
  const targets = alertReceivers(context);
  const all = targets.length > 0 ? await context.ledger.documents.list('outbox') : [];
  return [...all.values()].filter((waiting) => targets.some((target) => lacks(target, waiting))).length;
}
