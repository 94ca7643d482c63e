import type { Heartbeat } from '../../ledger/document-kinds';
import type { Ledger } from '../../ledger/ledger';

export const PULSE_MS = 5000;

export const pulseOf = async (ledger: Ledger, job: string): Promise<Heartbeat> =>
  (await ledger.documents.get('stream', job)) ?? { seenAt: null };

export async function recordHeartbeat(ledger: Ledger, job: string, change: Partial<Heartbeat>): Promise<void> {
  await ledger.documents.update('stream', job, (held) => ({ seenAt: null, ...held, ...change }));
}
