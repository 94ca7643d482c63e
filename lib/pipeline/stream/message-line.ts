import type { LandedMessage } from '../../engine/read/request';

export type Envelope = Omit<LandedMessage, 'data'>;

const [SPACE, QUOTE, BACKSLASH] = [0x20, 0x22, 0x5c];
const AFTER_DATA = '"}\n';

/** A message as a line of JSON. `data` is UTF-8, and unless it holds control characters it is never made a string. */
export function lineOf(envelope: Envelope, data: Buffer): Buffer {
  const lineWith = (text: string) => `${JSON.stringify({ ...envelope, data: text })}\n`;
  const empty = lineWith('');
  const line = Buffer.allocUnsafe(3 * empty.length + 2 * data.length);
  const end = copyEscaped(data, line, line.write(empty) - AFTER_DATA.length);
  return end < 0 ? Buffer.from(lineWith(data.toString())) : line.subarray(0, end + line.write(AFTER_DATA, end));
}

/** Gives where the copy ends, or -1 at a control character. */
function copyEscaped(data: Buffer, line: Buffer, start: number): number {
  let at = start;
  for (let from = 0, end = data.length; from < end; from++) {
    const byte = data[from] as number;
    if (byte < SPACE) return -1;
    if (byte === QUOTE || byte === BACKSLASH) line[at++] = BACKSLASH;
    line[at++] = byte;
  }
  return at;
}
