import { join } from 'node:path';
import { Worker as Thread } from 'node:worker_threads';

// The SDK runs workflows on a thread that takes as long to load as the SDK itself, and starts it last of all.
// In the commands' bundle it calls `takeThread` instead, so the two can load side by side.

let isAllowed = false;
let early: Thread | undefined;

const newThread = () => new Thread(join(__dirname, 'workflow-thread-entry.js'));

export function allowEarlyThread(): void {
  isAllowed = true;
}

export function startThreadEarly(): void {
  if (!isAllowed || early) return;
  early = newThread().on('error', () => {
    early = undefined;
  });
  early.unref();
}

export function takeThread(): Thread {
  const thread = early ?? newThread();
  early = undefined;
  thread.ref();
  return thread;
}
