import { randomUUID } from 'node:crypto';
import { open, readdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { TransientError } from '../../core/errors';
import type { Unit } from '../../core/run';
import type { StepContext } from '../../project/context';
import { keepLanded } from '../land';

export const LANDED_SUFFIX = '.landed';

/** A folder that the ledger does not name by this age never will be: its maker died. */
export const ABANDONED_MS = 3 * 3_600_000;

/** A new folder for input that outlives an attempt. Its name starts with the time, for `sweepLanded`. */
export async function landedFolder(
  { staging }: StepContext,
  { job, date }: Unit,
): Promise<{ key: string; folder: string }> {
  const key = `${job}/${date}${LANDED_SUFFIX}/${Date.now()}-${randomUUID().slice(0, 8)}`;
  return { key, folder: await staging.create(key) };
}

export const ageOf = (key: string): number => Date.now() - Number.parseInt(key.slice(key.lastIndexOf('/') + 1), 10);

export const messagesIn = (folder: string): string => join(folder, 'messages.jsonl');

async function flush(path: string): Promise<void> {
  const handle = await open(path);
  await handle.sync().finally(() => handle.close());
}

/** Saves a folder of messages so that it outlasts a power cut, since no other copy of them will remain. */
export async function saveMessages(
  { staging }: StepContext,
  { key, folder }: { key: string; folder: string },
  { name, duplicates }: { name: string; duplicates: number },
): Promise<void> {
  await keepLanded(folder, { files: [{ name, path: messagesIn(folder), format: 'messages' }], duplicates });
  const files = (await readdir(folder)).map((file) => join(folder, file));
  await Promise.all([...files, folder, dirname(folder), dirname(dirname(folder))].map(flush));
  await staging.save(key);
  if (ageOf(key) > ABANDONED_MS / 2)
    throw new TransientError('this worker was paused for too long while it landed messages');
}
