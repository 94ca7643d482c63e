import { createReadStream, createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { codeOf, JobError, messageOf } from '../../../core/errors';
import type { Format } from '../../../core/schema/reading';
import type { LandedFile } from '../request';
import { firstBytes } from './bytes';
import { frameCsv } from './csv';
import { frameJson, frameMessages } from './json';
import { frameParquet } from './parquet';
import type { Detected, Input, RecordSplitter } from './record-splitter';

const EXTENSIONS: [RegExp, Format][] = [
  [/\.(csv|tsv|tab|psv)$/i, 'csv'],
  [/\.(jsonl|ndjson)$/i, 'jsonl'],
  [/\.json$/i, 'json'],
  [/\.(parquet|parq|pq)$/i, 'parquet'],
  [/\.xls[xm]$/i, 'xlsx'],
];

/** First bytes, as Latin-1, that show a file to be no table of text. */
const SIGNATURES: [start: string | RegExp, what: string][] = [
  ['PK\x03\x04', 'a zip archive or an xlsx workbook. Unzip it, or set `format: xlsx`'],
  ['PAR1\x15', 'Parquet. Set `format: parquet`'],
  ['\xd0\xcf\x11\xe0', 'an old or password-protected Excel workbook, which is not supported. Save it as xlsx or CSV'],
  ['\x28\xb5\x2f\xfd', 'compressed with zstd, which is not supported. Use gzip'],
  [/^BZh\d1AY/, 'compressed with bzip2, which is not supported. Use gzip'],
  ['\xfd7zXZ', 'compressed with xz, which is not supported. Use gzip'],
  ['%PDF-', 'a PDF document, which is not supported'],
  [
    /^(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml)/i,
    'HTML or XML, which is not supported. It may be the error page of a failed download',
  ],
];

export type DetectedFile = { file: string } & Detected;

/** Unzips a landed file if need be, and finds its format. */
export async function openInput(splitter: RecordSplitter, file: LandedFile, index: number) {
  const input = { index, name: file.name, path: file.path };
  let head = await headOf(input);
  const isZipped = head.startsWith('\x1f\x8b');
  if (isZipped) {
    input.path = await gunzip(splitter, input);
    head = await headOf(input);
  }
  const format = file.format ?? formatOf(file.name, head);
  return { input, format, head, isZipped };
}

/** Frames every file, and says what was detected in each. */
export async function frameFiles(splitter: RecordSplitter, files: LandedFile[]): Promise<DetectedFile[]> {
  const detected: DetectedFile[] = [];
  for (const [index, file] of files.entries()) {
    const { input, format, head, isZipped } = await openInput(splitter, file, index);
    const found = await frameFile(splitter, input, format, head);
    detected.push({ file: file.name, format, ...(isZipped && { compression: 'gzip' }), ...found });
  }
  const { header, if_missing } = splitter.reading;
  if (detected[0] && detected.every(({ empty }) => empty) && header !== false && if_missing !== 'empty') {
    throw new JobError(
      `${detected[0].file} is empty, without even a header, as a failed export leaves it. ` +
        (detected[0].other_sheets
          ? 'Set `sheet` to read another sheet.'
          : 'If that means a day with no rows, set `if_missing: empty`.'),
    );
  }
  return detected;
}

const headOf = async ({ path }: Input): Promise<string> =>
  (await firstBytes({ path, start: 0, end: 64 }, 64)).toString('latin1');

function formatOf(name: string, head: string): Format {
  const named = EXTENSIONS.find(([extension]) => extension.test(name.replace(/\.gz(ip)?$/i, '')));
  if (named) return named[1];
  if (head.startsWith('PAR1')) return 'parquet';
  return /^(\xef\xbb\xbf)?\s*(\{|\[\s*[{\]])/.test(head) ? 'json' : 'csv';
}

async function frameFile(
  splitter: RecordSplitter,
  input: Input,
  format: Format | 'messages',
  head: string,
): Promise<Detected> {
  if (splitter.reading.records && format !== 'json' && format !== 'jsonl')
    throw new JobError(
      `\`records\` is for JSON, and ${input.name} is read as ${format}. Remove it, or set \`format\`.`,
    );
  if (format === 'parquet') return frameParquet(splitter, input);
  if (format === 'messages') return frameMessages(splitter, input);
  const other = SIGNATURES.find(([start]) => (typeof start === 'string' ? head.startsWith(start) : start.test(head)));
  if (format === 'xlsx' && (!other || other === SIGNATURES[0]))
    return (await import('./xlsx.js')).frameXlsx(splitter, input);
  if (other) throw new JobError(`${input.name} is not ${format}: it is ${other[1]}.`);
  return format === 'csv' ? frameCsv(splitter, input) : frameJson(splitter, input);
}

/** DuckDB reads gzip too, but takes a file that is cut off for a whole one. */
async function gunzip(splitter: RecordSplitter, input: Input): Promise<string> {
  const path = splitter.newPath();
  try {
    const { signal } = splitter.session;
    await pipeline(createReadStream(input.path), createGunzip({ chunkSize: 2 ** 18 }), createWriteStream(path), {
      signal,
    });
    return path;
  } catch (error) {
    if (!codeOf(error).startsWith('Z_')) throw error;
    throw new JobError(`${input.name} is a cut-off or damaged gzip file (${messageOf(error)}). Have it sent again.`);
  }
}
