import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { PostFailure } from '../../connectors/webhook/post';
import type { Alert } from '../../core/alerts';
import { counted } from '../../core/words';
import type { ProjectContext } from '../../project/context';
import { markSent, waitingFor } from './outbox';
import { type AlertReceiver, alertReceivers } from './targets';

/** Longer than one message can take, with its quick retries. */
const LEASE_MS = 20_000;
const CHAT_PAUSE_MS = 10_000;
/** Slack takes about one message a second. */
const CHAT_SPACING_MS = 1000;
const FIRST_REST_MS = 5000;
const LONGEST_REST_MS = 300_000;

export interface Round {
  /** Nothing will be sent after this round: it waits for other senders, and a chat gets what was held back. */
  isLast?: boolean | undefined;
  signal?: AbortSignal | undefined;
}

type Message = [Alert, ...Alert[]];

function messagesOf({ isChat }: AlertReceiver, alerts: Alert[]): Message[] {
  const messages = new Map<string, Message>();
  for (const alert of alerts) {
    const key = isChat ? `${alert.job}/${alert.type}` : alert.id;
    if (!messages.get(key)?.push(alert)) messages.set(key, [alert]);
  }
  return [...messages.values()];
}

/** Takes alerts from the outbox to their targets. A lease in the ledger lets one sender at a time serve a target. */
export class AlertSender {
  private readonly rests = new Map<string, { until: number; ms: number }>();
  private readonly lastSent = new Map<string, number>();

  constructor(
    private readonly context: ProjectContext,
    private readonly warn: (message: string) => void,
  ) {}

  /** Trouble with a target is warned of, never thrown. Its alerts stay in the outbox. */
  async deliver(round: Round = {}): Promise<void> {
    await Promise.all(alertReceivers(this.context).map((target) => this.serve(target, round)));
  }

  private async serve(target: AlertReceiver, round: Round): Promise<void> {
    const holder = randomUUID();
    while (this.isDue(target, round) && (await waitingFor(this.context, target)).length > 0) {
      if (await this.hold(target, holder)) await this.sendWaiting(target, holder, round);
      else if (round.isLast) await sleep(100);
      else return;
    }
  }

  private isDue({ id, isChat }: AlertReceiver, { isLast, signal }: Round): boolean {
    const isPausing = isChat && !isLast && Date.now() < (this.lastSent.get(id) ?? 0) + CHAT_PAUSE_MS;
    return !signal?.aborted && !isPausing && Date.now() >= (this.rests.get(id)?.until ?? 0);
  }

  private async hold({ id }: AlertReceiver, holder: string, ms = LEASE_MS): Promise<boolean> {
    const lease = await this.context.ledger.documents.update('courier', id, (held) =>
      held && held.holder !== holder && held.until > Date.now() ? held : { holder, until: Date.now() + ms },
    );
    return lease.holder === holder;
  }

  private async sendWaiting(target: AlertReceiver, holder: string, { signal }: Round): Promise<void> {
    try {
      const alerts = await waitingFor(this.context, target);
      for (const [index, message] of messagesOf(target, alerts).entries()) {
        if (target.isChat && index > 0) await sleep(CHAT_SPACING_MS);
        if (signal?.aborted || !(await this.hold(target, holder))) return;
        const trouble = await target.send(message);
        if (trouble && trouble.kind !== 'refused') return await this.rest(target, trouble);
        if (trouble)
          this.warn(`${target.label} refused a ${message[0].type} alert: ${trouble.reason}. Check its format.`);
        this.rests.delete(target.id);
        this.lastSent.set(target.id, Date.now());
        for (const alert of message) await markSent(this.context, target, alert);
      }
    } finally {
      await this.hold(target, holder, 0);
    }
  }

  private async rest(target: AlertReceiver, { reason, waitMs = 0 }: PostFailure): Promise<void> {
    const ms = Math.min(2 * (this.rests.get(target.id)?.ms ?? FIRST_REST_MS / 2), LONGEST_REST_MS);
    this.rests.set(target.id, { until: Date.now() + Math.max(ms, waitMs), ms });
    const kept = counted((await waitingFor(this.context, target)).length, 'alert');
    this.warn(`${target.label} failed: ${reason}. Keeping ${kept} for "daybook up" or the next run to send.`);
  }
}
