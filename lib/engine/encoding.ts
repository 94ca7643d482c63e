import { isAscii, isUtf8 } from 'node:buffer';
import { createReadStream, createWriteStream, readFileSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { JobError } from '../core/errors';
import { CR, feed, LF, lineEnd, type Span } from './read/framing/bytes';

// Tells a file's encoding, and decodes it. chardet's guesses from statistics are not used: in a table of mostly ASCII
// it takes Cyrillic, Shift-JIS and unmarked UTF-16 for Latin-1, which would change rows in silence.

// Loaded on first use, since UTF-8 needs neither.
const chardet = (): typeof import('chardet') => require('chardet');
const iconv = (): typeof import('iconv-lite') => require('iconv-lite');

export const UTF8_BOM = Buffer.from('\ufeff');

/** The byte-order mark that a file starts with: the encoding that it names, and its length in bytes. */
export function bomOf(head: Buffer): { encoding: string; length: number } | undefined {
  if (UTF8_BOM.equals(head.subarray(0, UTF8_BOM.length))) return { encoding: 'utf-8', length: UTF8_BOM.length };
  const start = head.subarray(0, 4);
  const [match] = start.includes(0xff) ? chardet().analyse(start) : [];
  if (match?.confidence !== 100) return undefined;
  return { encoding: match.name.toLowerCase(), length: iconv().encode('\ufeff', match.name).length };
}

/** UTF-16 with no byte-order mark shows in its ASCII characters, of which every other byte is zero. */
export function unmarkedUtf16(head: Buffer): string | undefined {
  if (!head.includes(0)) return undefined;
  const zeros = (parity: number) => head.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  const [even, odd] = [zeros(0), zeros(1)];
  if (Math.max(even, odd) < head.length / 4 || Math.min(even, odd) > head.length / 32) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

/** The text of a small file, without its byte-order mark. It is read as Windows-1252 if `sample` is not Unicode. */
export function decodeText(bytes: Buffer, sample = bytes): string {
  const unicode = bomOf(bytes)?.encoding ?? unmarkedUtf16(bytes.subarray(0, 2)) ?? unmarkedUtf16(bytes);
  if (unicode && unicode !== 'utf-8') return iconv().decode(bytes, unicode);
  // Without `stream`, Node 20 decodes Windows-1252 as Latin-1.
  return new TextDecoder(isUtf8(sample) ? 'utf-8' : 'windows-1252').decode(bytes, { stream: true });
}

/**
 * Reads a span through. It is `damaged` UTF-8 if at least half of its non-ASCII lines are valid. Otherwise it is
 * `western` if its non-ASCII bytes stand apart, as accents do, and `other` if they fill words, as Cyrillic does.
 */
export async function classifyText(
  span: Span,
  signal?: AbortSignal,
): Promise<'utf-8' | 'damaged' | 'western' | 'other'> {
  let [validLines, invalidLines, highBytes, highBytesInWords] = [0, 0, 0, 0];
  await feed(span, signal, (chunk, isLast) => {
    const bytes = isLast ? chunk : chunk.subarray(0, wholeCharacters(chunk));
    if (isAscii(bytes)) return bytes.length;
    if (isUtf8(bytes)) {
      validLines += 100; // An estimate, which spares a clean file from being split into lines.
      return bytes.length;
    }
    for (let start = 0, end = 0; start < bytes.length; start = end + 1) {
      end = lineEnd(bytes, start);
      const line = bytes.subarray(start, end);
      if (isUtf8(line)) validLines += Number(!isAscii(line));
      else if (invalidLines++ < 1000) {
        for (const [run] of line.toString('latin1').matchAll(/[\x80-\xff]+/g)) {
          highBytes += run.length;
          if (run.length >= 4) highBytesInWords += run.length;
        }
      }
    }
    return bytes.length;
  });
  if (validLines >= invalidLines) return invalidLines === 0 ? 'utf-8' : 'damaged';
  return highBytesInWords * 4 <= highBytes ? 'western' : 'other';
}

/** A length that cuts no character in two, and if possible no line. */
function wholeCharacters(bytes: Buffer): number {
  const lastLine = bytes.lastIndexOf(LF) + 1 || bytes.lastIndexOf(CR) + 1;
  if (lastLine > 0) return lastLine;
  let end = bytes.length - 1;
  while (end > bytes.length - 4 && ((bytes[end] as number) & 0xc0) === 0x80) end--;
  return end;
}

const UNDECODED = /[\ufffd\p{Surrogate}]/u;
const NEVER_UTF8 = Buffer.from([0xff]);

/** Copies a span as UTF-8. What cannot be decoded stays invalid there, so that its record becomes a dead letter. */
export async function transcode(span: Span, encoding: string, to: string, signal?: AbortSignal): Promise<void> {
  // Files that claim to be Latin-1 are nearly always its superset, as browsers also assume.
  const name: string = /^(latin-?1|iso-?8859-?1)$/i.test(encoding) ? 'windows-1252' : encoding;
  if (!iconv().encodingExists(name)) {
    throw new JobError(
      `unknown encoding "${encoding}". Use a name such as utf-8, utf-16le, windows-1252 or shift_jis.`,
    );
  }
  const decoder = iconv().getDecoder(name);
  const encode = (text: string) =>
    Buffer.concat(text.split(UNDECODED).flatMap((part, index) => [...(index ? [NEVER_UTF8] : []), Buffer.from(part)]));
  async function* decode(chunks: AsyncIterable<Buffer>) {
    let rest = '';
    for await (const chunk of chunks) {
      const text = rest + decoder.write(chunk);
      rest = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : '';
      yield encode(text.slice(0, text.length - rest.length));
    }
    yield encode(rest + (decoder.end() ?? ''));
  }
  await pipeline(createReadStream(span.path, { start: span.start }), decode, createWriteStream(to), { signal });
}

/** A file that a person wrote, in whichever encoding their editor saved it. */
export const readTextFile = (path: string): string => decodeText(readFileSync(path));
