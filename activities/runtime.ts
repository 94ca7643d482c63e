import type { Alert } from '../lib/core/alerts';
import type { DateEntry } from '../lib/ledger/entries';
import type { ProjectContext } from '../lib/project/context';

/** Fields such as `job`, `date` and `workflow_id` go beside the message. Both are already free of secrets. */
export type Log = (level: 'info' | 'warn' | 'error', message: string, fields?: Record<string, unknown>) => void;

/** Receives the events that `daybook up` and `daybook worker` turn into logs and metrics. */
export interface Observer {
  stepped(step: { name: string; job: string | undefined; seconds: number; hasFailed: boolean }): void;
  recorded(entry: DateEntry, workflow: string): void;
  raised(alert: Alert): void;
}

/** What a worker hands to its activities. */
export interface Runtime extends ProjectContext {
  log: Log;
  observer?: Observer;
}

/** The runtime of one worker. */
export interface WorkerRuntime extends Runtime {
  /** Aborts when the worker starts to stop. */
  stopping: AbortSignal;
}
