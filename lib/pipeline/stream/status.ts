import { UsageError } from '../../core/errors';
import { isStream, type Job } from '../../core/job';
import type { ProjectContext } from '../../project/context';
import { type DateReceipt, receiptsOf } from '../receipts';
import { PULSE_MS, pulseOf } from './heartbeat';

export interface StreamStatus {
  job: string;
  /** `interrupted` is a stream that was not stopped, and whose worker is gone or cannot reach the broker. */
  state: 'running' | 'interrupted' | 'stopped';
  /** Why it cannot listen. */
  error: string | null;
  /** The earliest publish time in its latest batch. */
  position: string | null;
  /** Batches that are landed and not yet published. */
  waiting: number;
  failed: { date: string; batch: number; error: string | null }[];
  dead_letters: number;
  /** The receipt of its newest date, if it has one. */
  dates: DateReceipt[];
}

export function checkIsStream(job: Job): void {
  if (!isStream(job))
    throw new UsageError(
      `${job.name} is no stream: none of its sources has a subscription. Give it one, or use "daybook run ${job.name}".`,
    );
}

export async function streamStatus(context: ProjectContext, job: Job): Promise<StreamStatus> {
  const { ledger } = context;
  const { seenAt, position, trouble } = await pulseOf(ledger, job.name);
  const isListening = seenAt !== null && !trouble && seenAt > Date.now() - 3 * PULSE_MS;
  const failed = await ledger.batches.failed(job.name);
  const newest = [...(await ledger.batches.newestByDate(job.name)).keys()].slice(-1);
  return {
    job: job.name,
    state: seenAt === null ? 'stopped' : isListening ? 'running' : 'interrupted',
    error: trouble ?? null,
    position: position === undefined ? null : new Date(position).toISOString(),
    waiting: (await ledger.batches.waiting(job.name)).length,
    failed: failed.map(({ date, batches, error }) => ({ date, batch: batches?.first ?? 0, error })),
    dead_letters: await ledger.letters.count({ job: job.name, status: 'open' }),
    dates: await receiptsOf(context, job, newest),
  };
}
