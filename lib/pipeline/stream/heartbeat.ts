import type { Ledger } from '../../ledger/ledger';

/** A stream's signs of life, for commands that only read the ledger. */
export interface Heartbeat {
  /** When it was last known to be listening. Null once it has stopped. */
  seenAt: number | null;
  /** The earliest publish time in its latest batch, which is how far it has come through its subscription. */
  position?: number | undefined;
  /** Why it cannot listen. */
  trouble?: string | undefined;
}

export const PULSE_MS = 5000;

export const pulseOf = async (ledger: Ledger, job: string): Promise<Heartbeat> =>
  (await ledger.documents.get<Heartbeat>('stream', job)) ?? { seenAt: null };

export async function recordHeartbeat(ledger: Ledger, job: string, change: Partial<Heartbeat>): Promise<void> {
  await ledger.documents.update<Heartbeat>('stream', job, (held) => ({ seenAt: null, ...held, ...change }));
}
