import { byKey, TARGET_KEYS } from '../connectors/job-schema';
import { CONNECTORS, connectorOfTarget } from '../connectors/registry';
import type { Job } from '../core/job';
import type { JobFile } from '../core/schema/job';
import { millisecondsOf } from '../core/schema/values';
import { streamSettings } from '../core/stream';
import type { Problem } from './config-file';
import type { DeclaredConnection } from './settings';

type Faults = Generator<[path: string[], message: string]>;

const LONGEST_GATHERING = '1h';
const CALENDAR_KEYS = ['start_date', 'end_date', 'days', 'lookback', 'sequential'] as const;

function* paceFaults(job: JobFile, connections: Record<string, DeclaredConnection>): Faults {
  const every = job.stream?.every;
  if (every === undefined) return;
  if (millisecondsOf(every) > millisecondsOf(LONGEST_GATHERING))
    yield [['stream', 'every'], `a batch gathers for at most ${LONGEST_GATHERING}. Choose a shorter time.`];
  const used = Object.values(job.outputs).flatMap(({ connection = '' }) => connections[connection] ?? []);
  for (const { type, settings } of used) {
    const quota = CONNECTORS[type]?.writeQuota;
    if (quota?.isEnforced(settings()) && millisecondsOf(every) < millisecondsOf(quota.every))
      return yield [['stream', 'every'], `${quota.reason} Choose ${quota.every} or more.`];
  }
}

/** How long a batch gathers, and the least time between two batches, however soon they fill. */
export function paceOf(job: Job): { gatherMs: number; apartMs: number } {
  const quota = Object.values(job.outputs).flatMap(({ target }) => connectorOfTarget(target)?.writeQuota ?? [])[0];
  const gatherMs = millisecondsOf(streamSettings(job).every ?? quota?.every ?? '10s');
  return { gatherMs, apartMs: quota ? gatherMs : 0 };
}

function* streamFaults(job: JobFile, connections: Record<string, DeclaredConnection>): Faults {
  const sources = Object.entries(job.sources);
  const [stream, second] = sources.filter(([, source]) => source.subscription);
  if (!stream) return;
  if (second) yield [['sources', second[0], 'subscription'], 'a job has one subscription. Give this one its own job.'];
  if (stream[1].format && !stream[1].format.startsWith('json'))
    yield [['sources', stream[0], 'format'], 'a message holds one JSON object. Remove the format.'];
  for (const key of ['records', 'trailer'] as const)
    if (stream[1][key]) yield [['sources', stream[0], key], 'a message is one record. Remove it.'];
  for (const [name, source] of sources) {
    if (source.take === 'new')
      yield [['sources', name, 'take'], 'every batch reads a lookup whole. Use all or latest.'];
    if (source.settle) yield [['sources', name, 'settle'], 'a stream does not wait for a lookup. Remove it.'];
    if (source.if_missing === 'wait')
      yield [['sources', name, 'if_missing'], 'a stream does not wait: a batch that lacks a lookup is tried again.'];
  }
  for (const key of CALENDAR_KEYS)
    if (job[key]) yield [[key], 'a stream takes its messages as they come, whatever their date. Remove it.'];
  for (const [name, { mode }] of Object.entries(job.outputs)) {
    if (mode === 'overwrite' || mode === 'if_empty')
      yield [['outputs', name, 'mode'], `with ${mode}, each batch would erase the one before. Use append or merge.`];
  }
  yield* paceFaults(job, connections);
}

function* mirrorFaults({ dlq, outputs }: JobFile): Faults {
  for (const key of TARGET_KEYS) {
    const place = byKey(dlq ?? {})[key];
    if (place?.includes('{')) yield [['dlq', key], 'it is one place for all dates and params. Remove the {…}.'];
    const isOutput = Object.values(outputs).some((it) => byKey(it)[key] === place && it.connection === dlq?.connection);
    if (place && isOutput) yield [['dlq', key], 'it is also the target of an output. Give dead letters their own.'];
  }
}

/** What is wrong with a job's `stream` and `dlq` settings, and what a stream cannot do. */
export const streamProblems = (job: JobFile, connections: Record<string, DeclaredConnection>): Problem[] =>
  [...streamFaults(job, connections), ...mirrorFaults(job)].map(([path, message]) => ({
    path,
    message: `${path.join('.')}: ${message}`,
  }));
