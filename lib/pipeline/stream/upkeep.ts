import type { Job } from '../../core/job';
import { periodOf } from '../../core/period';
import type { RunSettings } from '../../core/run';
import { millisecondsOf } from '../../core/schema/values';
import { streamSettings } from '../../core/stream';
import type { StepContext } from '../../project/context';
import { openSnapshot } from '../snapshots';
import { compact } from './compact';
import { pulseOf } from './heartbeat';
import { ABANDONED_MS, ageOf, LANDED_SUFFIX } from './landed';

const SWEEP_EVERY_MS = 3_600_000;

/** It counts from where the stream is in its subscription, so that one that was down for a week forgets nothing too soon. */
async function forgetMessages({ ledger }: StepContext, job: Job): Promise<void> {
  const { position = 0 } = await pulseOf(ledger, job.name);
  await ledger.messages.forget(job.name, position - millisecondsOf(streamSettings(job).remember));
}

/** The staging keys of the lookups that a date's next batch may use. */
async function lookupKeys({ ledger }: StepContext, job: Job, date: string): Promise<(string | undefined)[]> {
  const copies = await ledger.documents.list('lookup', `${job.name}/${date}/`);
  if (date >= periodOf(job).lastComplete(Date.now()))
    return [...copies.values()].flatMap(({ input, rows, replaced }) => [input, rows, replaced]);
  for (const name of copies.keys()) await ledger.documents.remove('lookup', name);
  return [];
}

/** Removes the landed folders that nothing names: old lookups, and what a worker was gathering when it died. */
async function sweepLanded(context: StepContext, job: Job): Promise<void> {
  const { ledger, staging } = context;
  if (Date.now() < ((await ledger.documents.get('swept', job.name)) ?? 0) + SWEEP_EVERY_MS) return;
  for (const root of (await staging.list(job.name)).filter((name) => name.endsWith(LANDED_SUFFIX))) {
    const date = root.slice(0, -LANDED_SUFFIX.length);
    const keys = (await staging.list(`${job.name}/${root}`)).map((name) => `${job.name}/${root}/${name}`);
    const needed = new Set(await lookupKeys(context, job, date));
    for (const { landing } of await ledger.dates.allEntries(job.name, date, date))
      for (const key of Object.values(landing?.keys ?? {})) needed.add(key);
    for (const key of keys) if (!needed.has(key) && ageOf(key) > ABANDONED_MS) await staging.remove(key);
  }
  await ledger.documents.put('swept', job.name, Date.now());
}

/** What keeps a stream's files and ledger rows from growing with its batches. */
export async function upkeep(context: StepContext, terms: RunSettings, isStopping: boolean): Promise<void> {
  const version = await openSnapshot(context, terms.snapshot);
  await forgetMessages(context, version.job);
  await sweepLanded(context, version.job);
  await compact(context, version, terms, isStopping);
}
