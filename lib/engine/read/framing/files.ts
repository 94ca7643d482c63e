import { JobError } from '../../../core/errors';
import type { Format } from '../../../core/schema/reading';
import type { UnpackedFile } from '../unpacking';
import { firstBytes } from './bytes';
import { frameCsv } from './csv';
import { shownLine } from './footer';
import { frameJson, frameMessages } from './json';
import { frameParquet } from './parquet';
import type { Detected, Input, RecordSplitter } from './record-splitter';
import { checkTrailer } from './trailer';

const EXTENSIONS: [RegExp, Format][] = [
  [/\.(csv|tsv|tab|psv)$/i, 'csv'],
  [/\.(jsonl|ndjson)$/i, 'jsonl'],
  [/\.json$/i, 'json'],
  [/\.(parquet|parq|pq)$/i, 'parquet'],
  [/\.xls[xm]$/i, 'xlsx'],
];

/** First bytes, as Latin-1, that show a file to be no table of text. */
const SIGNATURES: [start: string | RegExp, what: string][] = [
  ['PK\x03\x04', 'an xlsx workbook, or a zip archive inside another. Set `format: xlsx`, or unzip it'],
  ['PAR1\x15', 'Parquet. Set `format: parquet`'],
  ['\xd0\xcf\x11\xe0', 'an old or password-protected Excel workbook, which is not supported. Save it as xlsx or CSV'],
  [/^BZh\d1AY/, 'compressed with bzip2, which is not supported. Use gzip, zstd or zip'],
  ['\xfd7zXZ', 'compressed with xz, which is not supported. Use gzip, zstd or zip'],
  ['%PDF-', 'a PDF document, which is not supported'],
  [
    /^(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml)/i,
    'HTML or XML, which is not supported. It may be the error page of a failed download',
  ],
];

export type DetectedFile = { file: string } & Detected;

/** Finds an unpacked file's format. */
export async function openInput(file: UnpackedFile, index: number) {
  const input = { index, name: file.name, path: file.path };
  const head = await headOf(input);
  return { input, head, format: file.format ?? formatOf(file.name, head) };
}

/** Frames every file, and says what was detected in each. */
export async function frameFiles(splitter: RecordSplitter, files: UnpackedFile[]): Promise<DetectedFile[]> {
  const { header, if_missing, trailer } = splitter.reading;
  const detected: DetectedFile[] = [];
  for (const [index, file] of files.entries()) {
    const { input, format, head } = await openInput(file, index);
    const readBefore = splitter.read;
    const found = await frameFile(splitter, input, format, head);
    if (trailer) {
      const line = found.trailer as string | undefined;
      splitter.trailers.push(checkTrailer(input, trailer.match, { line, records: splitter.read - readBefore }));
      found.trailer = shownLine(line ?? '');
    }
    detected.push({ file: file.name, format, ...(file.compression && { compression: file.compression }), ...found });
  }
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
  const named = EXTENSIONS.find(([extension]) => extension.test(name.replace(/\.(gz(ip)?|zstd?)$/i, '')));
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
  if (splitter.reading.trailer && format === 'parquet')
    throw new JobError(`\`trailer\` is a line of text or a row of a sheet, and ${input.name} is Parquet. Remove it.`);
  if (format === 'parquet') return frameParquet(splitter, input);
  if (format === 'messages') return frameMessages(splitter, input);
  const other = SIGNATURES.find(([start]) => (typeof start === 'string' ? head.startsWith(start) : start.test(head)));
  if (format === 'xlsx' && (!other || other === SIGNATURES[0]))
    return (await import('./xlsx.js')).frameXlsx(splitter, input);
  if (other) throw new JobError(`${input.name} is not ${format}: it is ${other[1]}.`);
  return format === 'csv' ? frameCsv(splitter, input) : frameJson(splitter, input);
}
