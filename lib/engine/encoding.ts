import { isAscii, isUtf8 } from 'node:buffer';
import { createReadStream, createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { JobError } from '../../../core/errors';
import { CR, feed, LF, lineEnd, type Span } from './bytes';

const MARKS: [encoding: string, hex: string][] = [
  ['utf-8', 'efbbbf'],
  ['utf-32le', 'fffe0000'],
  ['utf-32be', '0000feff'],
  ['utf-16le', 'fffe'],
  ['utf-16be', 'feff'],
];

/** The encoding that a file's first bytes prove, and the length of its byte-order mark. */
export function evidentEncoding(head: Buffer): { encoding: string; mark: number } | undefined {
  const marked = MARKS.find(([, hex]) => head.toString('hex', 0, 4).startsWith(hex));
  if (marked) return { encoding: marked[0], mark: marked[1].length / 2 };
  const zeros = (parity: number) => head.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  if (!head.includes(0)) return undefined;
  const [even, odd] = [zeros(0), zeros(1)];
  if (Math.max(even, odd) < head.length / 4 || Math.min(even, odd) > head.length / 32) return undefined;
  return { encoding: odd > even ? 'utf-16le' : 'utf-16be', mark: 0 };
}

/** How far a file is UTF-8. */
export class Utf8Tally {
  /** Lines with valid non-ASCII text. A chunk that is valid throughout counts as many. */
  private valid = 0;
  private invalid = 0;
  private highBytes = 0;
  private highBytesInRuns = 0;

  static async of(span: Span, signal: AbortSignal | undefined): Promise<Utf8Tally> {
    const tally = new Utf8Tally();
    await feed(span, signal, (bytes, isLast) => {
      const end = isLast ? bytes.length : wholeCharacters(bytes);
      tally.add(bytes.subarray(0, end));
      return end;
    });
    return tally;
  }

  get isClean(): boolean {
    return this.invalid === 0;
  }

  /** A UTF-8 file with a few damaged lines is still UTF-8. */
  get isMostlyUtf8(): boolean {
    return this.valid >= this.invalid;
  }

  /** Western text has an accent here and there, whereas other scripts fill whole words with high bytes. */
  get looksWestern(): boolean {
    return this.highBytesInRuns * 4 <= this.highBytes;
  }

  private add(bytes: Buffer): void {
    if (isAscii(bytes)) return;
    if (isUtf8(bytes)) {
      this.valid += 100;
      return;
    }
    for (let start = 0, end = 0; start < bytes.length; start = end + 1) {
      end = lineEnd(bytes, start);
      const line = bytes.subarray(start, end);
      if (isAscii(line)) continue;
      if (isUtf8(line)) this.valid++;
      else if (this.invalid++ < 1000) this.countRuns(line);
    }
  }

  private countRuns(line: Buffer): void {
    for (const [run] of line.toString('latin1').matchAll(/[\x80-\xff]+/g)) {
      this.highBytes += run.length;
      if (run.length >= 4) this.highBytesInRuns += run.length;
    }
  }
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
  const { default: iconv } = await import('iconv-lite');
  // Files that claim to be Latin-1 are nearly always its superset, as browsers also assume.
  const name: string = /^(latin-?1|iso-?8859-?1)$/i.test(encoding) ? 'windows-1252' : encoding;
  if (!iconv.encodingExists(name)) {
    throw new JobError(
      `unknown encoding "${encoding}". Use a name such as utf-8, utf-16le, windows-1252 or shift_jis.`,
    );
  }
  const decoder = iconv.getDecoder(name);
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
