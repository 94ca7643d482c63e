import { createReadStream } from 'node:fs';
import { codeOf } from '../core/errors';
import { bomOf, unmarkedUtf16 } from '../engine/encoding';
import { firstBytes, wholeFile } from '../engine/read/framing/bytes';

const HEAD_BYTES = 2 ** 16;

async function isUtf8File(path: string): Promise<boolean> {
  const decoder = new TextDecoder('utf-8', { fatal: true });
  try {
    for await (const bytes of createReadStream(path)) decoder.decode(bytes, { stream: true });
    decoder.decode();
    return true;
  } catch (error) {
    if (codeOf(error) === 'ERR_ENCODING_INVALID_ENCODED_DATA') return false;
    throw error;
  }
}

/** What `readTextFile` gives, a piece at a time. It reads the file more than once, so that must not be a pipe. */
export async function* textPieces(path: string): AsyncGenerator<string> {
  const head = await firstBytes(await wholeFile(path), HEAD_BYTES);
  const unicode = bomOf(head)?.encoding ?? unmarkedUtf16(head.subarray(0, 2)) ?? unmarkedUtf16(head);
  if (unicode && unicode !== 'utf-8') {
    const decoder = (await import('iconv-lite')).default.getDecoder(unicode as 'utf-16le');
    for await (const bytes of createReadStream(path)) yield decoder.write(bytes);
    yield decoder.end() ?? '';
  } else {
    const decoder = new TextDecoder((await isUtf8File(path)) ? 'utf-8' : 'windows-1252');
    for await (const bytes of createReadStream(path)) yield decoder.decode(bytes, { stream: true });
  }
}

const LINE_END = /\r\n|\n|\r/;

/** The file's lines, some at a time. */
export async function* linesOf(path: string): AsyncGenerator<string[]> {
  let [rest, endsInCr] = ['', false];
  for await (const piece of textPieces(path)) {
    if (!piece) continue;
    const lines = (endsInCr && piece.startsWith('\n') ? piece.slice(1) : piece).split(LINE_END);
    endsInCr = piece.endsWith('\r');
    lines[0] = rest + lines[0];
    rest = lines.pop() as string;
    yield lines;
  }
  yield [rest];
}
