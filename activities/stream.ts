import type { RunSettings } from '../lib/core/run';
import { recordHeartbeat } from '../lib/pipeline/stream/heartbeat';
import { owedBatches } from '../lib/pipeline/stream/owed';
import { receive } from '../lib/pipeline/stream/receive';
import { upkeep } from '../lib/pipeline/stream/upkeep';
import type { WorkerRuntime } from './runtime';
import { listener, step } from './step';

export const streamActivities = (runtime: WorkerRuntime) => ({
  receive: listener(runtime, (context, terms: RunSettings, forMs: number) =>
    receive(context, terms, forMs, (warning) => runtime.log('warn', warning, { job: terms.job })),
  ),
  owedBatches: listener(runtime, owedBatches),
  upkeep: step(runtime, upkeep),

  /** Logs a problem that belongs to no receipt, such as a failed compaction. Dated jobs use it too. */
  warnOfStream: step(runtime, async (_context, { job }: RunSettings, problem: string) =>
    runtime.log('warn', problem, { job }),
  ),

  noteStopped: step(runtime, ({ ledger }, { job }: RunSettings, trouble: string | undefined) =>
    recordHeartbeat(ledger, job, { seenAt: null, trouble: trouble ?? undefined }),
  ),
});
