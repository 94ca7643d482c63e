import { QUOTE, SPACE } from './framing/bytes';
import { BACKSLASH } from './framing/json-scanner';
import type { LandedMessage } from './request';

// A landed message is a line of JSON with its data last. Going through strings takes four times as long as these loops,
// so that is left for data with escapes other than those of a quote and a backslash.

export type Envelope = Omit<LandedMessage, 'data'>;

const BEFORE_DATA = '},"data":"';
const AFTER_DATA = '"}';

/** `data` is UTF-8. */
export function lineOf({ id, publish_time, attributes }: Envelope, data: Buffer): Buffer {
  const lineWith = (text: string) => JSON.stringify({ id, publish_time, attributes, data: text });
  const head = lineWith('').slice(0, -AFTER_DATA.length);
  const line = Buffer.allocUnsafe(3 * head.length + 2 * data.length + AFTER_DATA.length + 1);
  let at = line.write(head);
  for (let from = 0; from < data.length; from++) {
    const byte = data[from] as number;
    if (byte < SPACE) return Buffer.from(`${lineWith(data.toString())}\n`);
    if (byte === QUOTE || byte === BACKSLASH) line[at++] = BACKSLASH;
    line[at++] = byte;
  }
  return line.subarray(0, at + line.write(`${AFTER_DATA}\n`, at));
}

function unescaped(text: Buffer): Buffer | undefined {
  const data = Buffer.allocUnsafe(text.length);
  let at = 0;
  for (let from = 0; from < text.length; from++) {
    let byte = text[from] as number;
    if (byte === QUOTE) return undefined;
    if (byte === BACKSLASH) {
      byte = text[++from] as number;
      if (byte !== QUOTE && byte !== BACKSLASH) return undefined;
    }
    data[at++] = byte;
  }
  return data.subarray(0, at);
}

/** `line` is without its line end. */
export function messageIn(line: Buffer): { envelope: Envelope; data: Buffer } {
  const [head, end] = [line.indexOf(BEFORE_DATA), line.length - AFTER_DATA.length];
  const isUsual = head >= 0 && line.toString('latin1', end) === AFTER_DATA;
  const data = isUsual && unescaped(line.subarray(head + BEFORE_DATA.length, end));
  if (data) return { envelope: JSON.parse(`${line.toString('utf8', 0, head)}}}`), data };
  const { data: text, ...envelope } = JSON.parse(line.toString()) as LandedMessage;
  return { envelope, data: Buffer.from(text) };
}
