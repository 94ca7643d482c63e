import { feed, LF, type Span, TAB } from './bytes';

/** What a broker says of a message. Its data is one JSON record, and is that record's `raw`. */
export type Envelope = {
  id: string;
  publish_time: string;
  attributes: Record<string, string>;
};

const LINE_END = Buffer.from([LF]);

/**
 * The pieces of a message's line: its envelope as JSON, a tab, and its `data`, which is UTF-8.
 * Data that has a line break goes inside the JSON instead. A line of any message may have that form.
 */
export function lineOf(envelope: Envelope, data: Buffer): Buffer[] {
  if (data.includes(LF)) return [Buffer.from(JSON.stringify({ ...envelope, data: data.toString() })), LINE_END];
  return [Buffer.from(`${JSON.stringify(envelope)}\t`), data, LINE_END];
}

/** Shows each message in a file of such lines to `take`. Its data is overwritten once `take` returns. */
export function eachMessage(
  span: Span,
  signal: AbortSignal | undefined,
  take: (envelope: Envelope, data: Buffer) => void,
): Promise<void> {
  return feed(span, signal, (bytes, isLast) => {
    const end = isLast ? bytes.length : bytes.lastIndexOf(LF) + 1;
    for (let at = 0; at < end; ) {
      const found = bytes.indexOf(LF, at);
      const line = bytes.subarray(at, found < 0 ? end : found);
      at += line.length + 1;
      if (line.length === 0) continue;
      const tab = line.indexOf(TAB);
      const { data, ...envelope } = JSON.parse(line.toString('utf8', 0, tab < 0 ? line.length : tab));
      take(envelope, tab < 0 ? Buffer.from(data) : line.subarray(tab + 1));
    }
    return end;
  });
}
