import { isWebAddress } from '../connectors/http/address';
import { httpFaults } from '../connectors/http/source-keys';
import { BUILT_IN_INPUT_KEYS, byKey, INPUT_KEYS, TARGET_KEYS } from '../connectors/job-schema';
import { CONNECTORS } from '../connectors/registry';
import { mirrorOutput } from '../core/mirror';
import type { JobFile } from '../core/schema/job';
import type { Output } from '../core/schema/output';
import type { Source } from '../core/schema/source';
import type { Tracker } from '../core/schema/tracker';
import { namesDate } from '../core/template';
import { suggest } from '../core/words';
import { BUCKET_SCHEMES, bucketTypeOf } from '../storage/schemes';
import { changeFaults } from './change-rules';
import type { Problem } from './config-file';
import type { DeclaredConnection } from './settings';
import { streamProblems } from './stream-rules';
import { isUrl } from './targets';

// The rules that tie one key of a job to another. Each gives the key that is at fault, and what to do.
type Faults = Generator<[key: string, message: string]>;
type Connections = Record<string, DeclaredConnection>;

const TRACKER_TYPES = Object.keys(CONNECTORS).filter((type) => CONNECTORS[type]?.holdsTrackers);
const RESERVED_PARAMS = ['date', 'start', 'end'];

function* placeFaults(
  place: Source | Output,
  keys: string[],
  verb: 'reads' | 'writes',
  connections: Connections,
): Faults {
  const [key = ''] = keys;
  if (keys.length > 1) return yield [keys[1] ?? '', `${keys.join(' and ')} cannot go together. Keep one.`];
  const path = (['path', 'file'].includes(key) && byKey(place)[key]) || '';
  if (isUrl(path) && !bucketTypeOf(path)) {
    const [scheme] = path.split('//');
    const buckets = Object.keys(BUCKET_SCHEMES).join(', ');
    yield [
      key,
      `${scheme}// paths are not supported. Use a local path, ${buckets}, or ${key === 'file' ? 'an SFTP connection' : 'a command that fetches the file'}.`,
    ];
  }
  if (!place.connection) {
    if (![...BUILT_IN_INPUT_KEYS, 'file'].includes(key))
      yield [key, `${key} needs a connection. Add "connection: NAME".`];
    return;
  }
  const type = connections[place.connection]?.type;
  if (!type) {
    const hint = suggest(place.connection, Object.keys(connections));
    return yield [
      'connection',
      `unknown connection "${place.connection}". ${hint} Connections are in daybook.yaml, or in config/common/*.ini.`,
    ];
  }
  if (key === 'file' && bucketTypeOf(path)) {
    if (bucketTypeOf(path) !== type)
      yield ['connection', `a ${type} connection does not reach that bucket. Remove it.`];
    return;
  }
  const supported: readonly string[] = CONNECTORS[type]?.[verb] ?? [];
  if (supported.length === 0)
    yield ['connection', `a ${type} connection cannot be ${verb === 'reads' ? 'a source' : 'an output'}.`];
  else if (!supported.includes(key)) yield [key, `a ${type} connection takes ${supported.join(' or ')}, not ${key}.`];
}

function* sourceFaults(source: Source, connections: Connections): Faults {
  const keys = INPUT_KEYS.filter((key) => byKey(source)[key] !== undefined);
  if (keys.length === 0) return yield ['', `it names no input. Give one of: ${INPUT_KEYS.join(', ')}.`];
  if (keys.length > 1 || !isWebAddress(source.path)) yield* placeFaults(source, keys, 'reads', connections);
  yield* httpFaults(source);
  for (const key of ['output', 'window'] as const)
    if (source[key] && !source.job) yield [key, `${key} goes with "job: NAME".`];
  if (source.window && source.window[0] > source.window[1])
    yield ['window', 'give the earlier day first, as in [-6, 0].'];
  const isTable = keys.some((key) => !BUILT_IN_INPUT_KEYS.includes(key) && key !== 'subscription');
  if (source.date_column && !isTable && source.format !== 'iceberg') {
    yield [
      'date_column',
      'date_column slices a table. For files, put {date} in the path, or filter on $date in the sql.',
    ];
  }
  for (const key of ['quote', 'escape'] as const) {
    const mark = source[key];
    if (mark && mark !== 'none' && source.delimiter?.includes(mark))
      yield [key, `${key} and delimiter cannot share the character ${mark}. Change one of them.`];
  }
  const listsFiles = source.path && source.format !== 'iceberg' && !/^https?:/i.test(source.path);
  for (const key of ['take', 'settle'] as const)
    if (source[key] && !listsFiles) yield [key, `${key} is for files in a folder, a bucket or on SFTP. Remove it.`];
  if (source.take === 'new' && namesDate(source.path ?? ''))
    yield ['take', 'new gives each file to a date by its time, so the path cannot name the date. Put * in its place.'];
  if (source.returns && !source.transform)
    yield ['returns', 'returns describes what a transform emits. Add "transform: FILE.ts", or remove it.'];
}

function* outputFaults(output: Output, job: JobFile, connections: Connections): Faults {
  const keys = TARGET_KEYS.filter((key) => byKey(output)[key] !== undefined);
  if (keys.length === 0) return yield ['', 'it names no target. Give a path, a file, or a connection and a table.'];
  yield* placeFaults(output, keys, 'writes', connections);
  if (!output.sql && Object.keys(job.sources).length > 1)
    yield ['', 'with several sources it needs sql that says which rows it takes.'];
  yield* changeFaults(output, job);
  if (output.format && output.format !== 'iceberg' && !output.path && !output.file)
    yield ['format', 'format is for a path. Remove it.'];
  const isIceberg =
    output.format === 'iceberg' || CONNECTORS[connections[output.connection ?? '']?.type ?? '']?.writesIceberg;
  for (const key of ['keep_snapshots', 'keep_snapshots_for'] as const) {
    if (output[key] && !isIceberg) yield [key, `${key} is for an Iceberg table. Add "format: iceberg", or remove it.`];
  }
  const tables = [...Object.keys(job.sources), ...Object.keys(job.outputs)];
  for (const { relationships } of Object.values(output.tests).flat()) {
    if (!relationships || tables.includes(relationships.to)) continue;
    yield [
      'tests',
      `relationships names "${relationships.to}", which is no source or output of this job. ${suggest(relationships.to, tables)}`,
    ];
  }
}

function* trackerFaults({ file, connection }: Tracker, connections: Connections): Faults {
  if (file && isUrl(file)) yield ['file', 'a tracker is a file on this machine, or a table. Give a local path.'];
  if (!connection) return;
  const type = connections[connection]?.type;
  if (!type)
    yield ['connection', `unknown connection "${connection}". ${suggest(connection, Object.keys(connections))}`];
  else if (!TRACKER_TYPES.includes(type))
    yield ['connection', `a ${type} connection cannot hold a tracker. Use a file, or ${TRACKER_TYPES.join(' or ')}.`];
}

function* jobFaults(job: JobFile): Faults {
  const [hasSources, hasOutputs] = [job.sources, job.outputs].map((section) => Object.keys(section).length > 0);
  if (!hasOutputs && (hasSources || !job.models))
    yield ['outputs', 'a job needs at least one output. Add one under "outputs:".'];
  if (!hasSources && Object.values(job.outputs).some((output) => !output.sql)) {
    yield ['sources', 'an output with no sql copies the only source, and there is none. Add one under "sources:".'];
  }
  if (job.start_date && job.end_date && job.end_date < job.start_date)
    yield ['end_date', 'it is before start_date. Correct one of them.'];
  if (job.days?.length === 0) yield ['days', 'it is empty, so no date would be owed. List some days, or remove it.'];
  for (const name of RESERVED_PARAMS)
    if (name in job.params) yield ['params', `$${name} is set by Daybook. Choose another name for this param.`];
}

export function jobProblems(job: JobFile, connections: Connections): Problem[] {
  const at = (prefix: string[], faults: Faults) =>
    [...faults].map(([key, message]) => {
      const path = key ? [...prefix, key] : prefix;
      return { path, message: `${path.join('.')}: ${message}` };
    });
  return [
    ...at([], jobFaults(job)),
    ...Object.entries(job.sources).flatMap(([name, source]) =>
      at(['sources', name], sourceFaults(source, connections)),
    ),
    ...Object.entries(job.outputs).flatMap(([name, output]) =>
      at(['outputs', name], outputFaults(output, job, connections)),
    ),
    ...(job.tracker ? at(['tracker'], trackerFaults(job.tracker, connections)) : []),
    ...streamProblems(job, connections),
    ...(job.dlq ? at(['dlq'], outputFaults(mirrorOutput(job.dlq), { ...job, sources: {} }, connections)) : []),
  ];
}
