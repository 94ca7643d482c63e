import { stat } from 'node:fs/promises';
import { JobError } from '../../../core/errors';
import { afterLineEnd, feed, firstBytes, isCutShort, lineEnd, type Span } from './bytes';
import { evidentEncoding, transcode, Utf8Tally } from './encoding';
import type { Input, RecordSplitter } from './framing';

/** A file as UTF-8, without its byte-order mark and the lines that `skip` and `skip_footer` leave out. */
export interface Text extends Span {
  /** The number of the line at `start`. */
  line: number;
  /** What the landed file is in. */
  encoding: string;
  /** When false, each record must be checked for invalid bytes. */
  isClean: boolean;
}

const FOOTER_BYTES = 2 ** 22;

const whole = async (path: string): Promise<Span> => ({ path, start: 0, end: (await stat(path)).size });

/** `fallback` is the encoding of a file that is not UTF-8 and does not say what it is. */
export async function openText(framing: RecordSplitter, input: Input, fallback?: string): Promise<Text> {
  const { skip, skip_footer } = framing.reading;
  const text = await decoded(framing, input, fallback);
  if (skip) await skipLines(text, skip, framing.session.signal);
  if (skip_footer) await skipFooter(text, skip_footer);
  return text;
}

async function decoded(framing: RecordSplitter, input: Input, fallback: string | undefined): Promise<Text> {
  const { signal } = framing.session;
  const span = await whole(input.path);
  const evident = evidentEncoding(await firstBytes(span, 512));
  span.start = evident?.mark ?? 0;
  let encoding = evident?.mark ? evident.encoding : (framing.reading.encoding ?? evident?.encoding);
  if (encoding === undefined || /^utf-?8(-sig|-bom)?$/i.test(encoding)) {
    const tally = await Utf8Tally.of(span, signal);
    if (encoding || !fallback || tally.isMostlyUtf8)
      return { ...span, line: 1, encoding: 'utf-8', isClean: tally.isClean };
    if (!tally.looksWestern) {
      throw new JobError(
        `${input.name} is neither UTF-8 nor Western European text. Set \`encoding\`, such as windows-1251, shift_jis or gbk.`,
      );
    }
    encoding = fallback;
  }
  const path = framing.newPath();
  await transcode(span, encoding, path, signal);
  const copy = await whole(path);
  return { ...copy, line: 1, encoding, isClean: (await Utf8Tally.of(copy, signal)).isClean };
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

async function skipFooter(text: Text, count: number): Promise<void> {
  const { start, lines } = await lastLines(text, FOOTER_BYTES);
  if (lines.length <= count && start > text.start) {
    throw new JobError(`skip_footer: ${count} is over the footer size limit of ${FOOTER_BYTES / 2 ** 20} MiB.`);
  }
  text.end = start + lines.slice(0, -count).join('').length;
}
