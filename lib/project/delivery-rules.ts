import { canHold, isEncoding } from '../connectors/delivery/charset';
import { addDays } from '../core/calendar';
import { extensionOf, fileFormatOf, forDate } from '../core/delivery';
import { isStream } from '../core/job';
import { periodOf } from '../core/period';
import type { JobFile } from '../core/schema/job';
import type { Output } from '../core/schema/output';
import { hoursToldBy } from '../core/template';
import type { Problem } from './config-file';
import { repeatsAnHour } from './period-rules';

type Zoned = JobFile & { name: string; timezone: string };
type Faults = Generator<[key: string, message: string]>;

const CSV_KEYS = ['delimiter', 'header', 'encoding', 'for_spreadsheet'] as const;
const UNWRITTEN = ['gz', 'zip', 'zst', 'bz2', 'xlsx', 'xls'];

/**
 * Days on which a name that lacks a part of the date repeats: a day, a week, a month, 52 weeks and a year apart;
 * 11 January and 1 November, for unpadded numbers; and the two weeks of 2024 that ISO numbers 1.
 * What repeats more seldom is refused when it does, by lib/pipeline/delivery.ts.
 */
const TELLING_DAYS = [0, 1, 7, 31, 294, 364, 365].map((days) => addDays('2025-01-11', days));
TELLING_DAYS.push('2024-01-01', '2024-12-30');

/** Why two of the job's dates would share this name, and what to do. */
function whyShared(job: Zoned, file: string): string | undefined {
  if (job.period === 'hour' && hoursToldBy(file) === 'nothing')
    return 'the hours of a day would share this name. Put {start:%Y%m%d%H} in it';
  if (job.period === 'hour' && hoursToldBy(file) === 'clock' && repeatsAnHour(job))
    return `${job.timezone} repeats an hour when its clocks go back, and both would share this name. Add %z, or use {start:%Y%m%d%H}`;
  const datesByName = new Map<string, string>();
  for (const date of new Set(TELLING_DAYS.map((day) => periodOf(job).onDay(day).from))) {
    const name = forDate(file, { periods: job }, date);
    if (datesByName.has(name))
      return `${datesByName.get(name)} and ${date} would both be ${name}. Put the whole {date} in it`;
    datesByName.set(name, date);
  }
  return undefined;
}

function* formatFaults(output: Output): Faults {
  const { file, encoding, delimiter = ',' } = output;
  const format = fileFormatOf(output);
  if (UNWRITTEN.includes(extensionOf(file)))
    return yield ['file', `a file is not written as .${extensionOf(file)}. Deliver CSV, JSON lines or Parquet.`];
  if (!format) return yield ['file', 'end it in .csv, .tsv, .jsonl or .parquet, or add "format: csv".'];
  if (format === 'iceberg') return yield ['format', 'an Iceberg table is no single file. Give it a path.'];
  for (const key of format === 'csv' ? [] : CSV_KEYS)
    if (output[key] !== undefined) yield [key, `${key} is for CSV, and this file is ${format}. Remove it.`];
  if (format === 'parquet' && output.line_end) yield ['line_end', 'a Parquet file has no lines. Remove it.'];
  if (encoding && !isEncoding(encoding))
    yield [
      'encoding',
      `unknown encoding "${encoding}". Use a name such as utf-8, utf-16le, windows-1252 or shift_jis.`,
    ];
  else if (encoding && !canHold(encoding, delimiter))
    yield ['delimiter', `${encoding} cannot hold it. Choose another.`];
}

function* outputFaults(job: Zoned, output: Output): Faults {
  const { file, mode } = output;
  if (!file) {
    for (const key of [...CSV_KEYS, 'line_end'] as const)
      if (output[key] !== undefined) yield [key, `${key} is for an output with "file:". Remove it.`];
    return;
  }
  if (isStream(job))
    return yield ['file', "a stream's date is never whole. Deliver it from a job that reads this one."];
  if (file.endsWith('/')) return yield ['file', "it names a folder. Add the file's name, or use path."];
  yield* formatFaults(output);
  if (output.partition_by.length > 0) yield ['partition_by', 'a file has no partitions. Remove it, or use path.'];
  if (mode !== 'append' && mode !== 'overwrite')
    yield ['mode', `a file is replaced whole, so it has no mode ${mode}. Remove the mode.`];
  const shared = mode === 'append' && whyShared(job, file);
  if (shared) yield ['file', `${shared}, or set "mode: overwrite" to keep only the newest date.`];
}

/** What is wrong with a job's `file` outputs. */
export const deliveryProblems = (job: Zoned): Problem[] =>
  Object.entries(job.outputs).flatMap(([name, output]) =>
    [...outputFaults(job, output)].map(([key, message]) => ({
      path: ['outputs', name, key],
      message: `outputs.${name}.${key}: ${message}`,
    })),
  );
