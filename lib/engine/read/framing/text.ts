import { JobError } from '../../../core/errors';
import { bomOf, classifyText, transcode, unmarkedUtf16 } from '../../encoding';
import { afterLineEnd, feed, firstBytes, isCutShort, lineEnd, type Span, wholeFile } from './bytes';
import { type Ending, endingLength, endingOf } from './footer';
import type { Input, RecordSplitter } from './record-splitter';

/** A file as UTF-8, without its byte-order mark and the lines that `skip`, `skip_footer` and `trailer` leave out. */
export interface Text extends Span {
  /** The number of the line at `start`. */
  line: number;
  /** What the landed file is in. */
  encoding: string;
  /** When false, each record must be checked for invalid bytes. */
  isClean: boolean;
  ending?: Ending;
}

const FOOTER_BYTES = 2 ** 22;

/** `fallback` is the encoding of a file that is not UTF-8 and does not say what it is. */
export async function openText(splitter: RecordSplitter, input: Input, fallback?: string): Promise<Text> {
  const { skip } = splitter.reading;
  const text = await decoded(splitter, input, fallback);
  if (skip) await skipLines(text, skip, splitter.session.signal);
  const count = endingLength(splitter.reading);
  if (count > 0) text.ending = endingOf(await cutLastLines(text, count), splitter.reading);
  return text;
}

async function decoded(splitter: RecordSplitter, input: Input, fallback: string | undefined): Promise<Text> {
  const { signal } = splitter.session;
  const span = wholeFile(input.path);
  const head = await firstBytes(span, 512);
  const bom = bomOf(head);
  span.start = bom?.length ?? 0;
  let encoding = bom?.encoding ?? splitter.reading.encoding ?? unmarkedUtf16(head);
  if (encoding === undefined || /^utf-?8(-sig|-bom)?$/i.test(encoding)) {
    const kind = await classifyText(span, signal);
    const isClean = kind === 'utf-8';
    if (isClean || kind === 'damaged' || encoding || !fallback) return { ...span, line: 1, encoding: 'utf-8', isClean };
    if (kind === 'other') {
      throw new JobError(
        `${input.name} is neither UTF-8 nor Western European text. Set \`encoding\`, such as windows-1251, shift_jis or gbk.`,
      );
    }
    encoding = fallback;
  }
  const path = splitter.newPath();
  await transcode(span, encoding, path, signal);
  const copy = wholeFile(path);
  return { ...copy, line: 1, encoding, isClean: (await classifyText(copy, signal)) === 'utf-8' };
}

async function skipLines(text: Text, count: number, signal: AbortSignal | undefined): Promise<void> {
  await feed(text, signal, (bytes, isLast) => {
    let at = 0;
    while (text.line <= count && at < bytes.length) {
      const end = lineEnd(bytes, at);
      if (isCutShort(bytes, end, isLast)) break;
      at = afterLineEnd(bytes, end);
      text.line++;
    }
    text.start += at;
    return text.line > count ? bytes.length : at;
  });
}

/** The lines in the last `size` bytes, as Latin-1 and with their line ends, without the blank ones at the end. */
async function lastLines(span: Span, size: number): Promise<{ start: number; lines: string[] }> {
  const start = Math.max(span.start, span.end - size);
  const lines = (await firstBytes({ ...span, start }, size)).toString('latin1').split(/(?<=\n|\r(?!\n))/);
  return { start, lines: lines.slice(0, lines.findLastIndex((line) => /[^\s,;|]/.test(line)) + 1) };
}

export async function lastLine(span: Span): Promise<string> {
  const { lines } = await lastLines(span, 4096);
  return Buffer.from(lines.at(-1) ?? '', 'latin1').toString();
}

async function cutLastLines(text: Text, count: number): Promise<string[]> {
  const { start, lines } = await lastLines(text, FOOTER_BYTES);
  if (lines.length <= count && start > text.start) {
    throw new JobError(`skip_footer: ${count} is over the footer size limit of ${FOOTER_BYTES / 2 ** 20} MiB.`);
  }
  text.end = start + lines.slice(0, -count).join('').length;
  return lines.slice(-count).map((line) =>
    Buffer.from(line, 'latin1')
      .toString()
      .replace(/[\r\n]+$/, ''),
  );
}
