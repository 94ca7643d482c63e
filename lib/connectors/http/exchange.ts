import { createWriteStream } from 'node:fs';
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { PassThrough, pipeline, type Readable, type Transform } from 'node:stream';
import { pipeline as copy } from 'node:stream/promises';
import { createBrotliDecompress, createUnzip } from 'node:zlib';
import { JobError, TransientError } from '../../core/errors';
import { millisecondsOf } from '../../core/schema/values';

// One request and its response. `fetch` is not used: it can take a body or a gzip stream that is cut off for a whole one.

export interface Request {
  headers: Record<string, string>;
  /** A form, which makes the request a POST. */
  form?: URLSearchParams;
  timeout: string;
  signal: AbortSignal | undefined;
}

const DECODERS = new Map<string, () => Transform>([
  ['identity', () => new PassThrough()],
  ['gzip', createUnzip],
  ['x-gzip', createUnzip],
  ['deflate', createUnzip],
  ['br', createBrotliDecompress],
]);
const SHORT_BODY_BYTES = 2 ** 16;

/** Sends a request, and gives the response once its headers have come. The caller reads or destroys it. */
export function send(url: URL, { headers, form, timeout, signal }: Request): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    let response: IncomingMessage | undefined;
    const request = (url.protocol === 'https:' ? https : http).request(url, {
      method: form ? 'POST' : 'GET',
      headers: {
        'user-agent': 'daybook',
        accept: 'application/json, */*;q=0.9',
        'accept-encoding': 'gzip',
        ...(form && { 'content-type': 'application/x-www-form-urlencoded' }),
        ...headers,
      },
      timeout: millisecondsOf(timeout),
      signal,
    });
    request.on('timeout', () =>
      (response ?? request).destroy(new TransientError(`${url.host} was silent for ${timeout}, the timeout.`)),
    );
    request.on('error', reject);
    request.on('response', (answer) => {
      response = answer;
      resolve(answer);
    });
    request.end(form?.toString());
  });
}

/** The body, without the compression that was added for the journey. */
function bodyOf(response: IncomingMessage): Readable {
  const encoding = response.headers['content-encoding']?.toLowerCase() ?? 'identity';
  // Some servers put a character set in this header.
  const decoder = DECODERS.get(encoding)?.() ?? new PassThrough();
  return pipeline(response, decoder, () => {});
}

/** The start of a body that is only a message or a token. */
export async function shortBodyOf(response: IncomingMessage): Promise<string> {
  let bytes = Buffer.alloc(0);
  for await (const chunk of bodyOf(response)) {
    bytes = Buffer.concat([bytes, chunk]);
    if (bytes.length > SHORT_BODY_BYTES) break;
  }
  return bytes.toString();
}

export interface SizeLimit {
  bytes: number;
  /** What to say of a body that is larger. */
  refusal: string;
}

export async function saveBody(response: IncomingMessage, path: string, limit: SizeLimit): Promise<void> {
  function check(size: number): void {
    if (size <= limit.bytes) return;
    response.destroy();
    throw new JobError(limit.refusal);
  }
  async function* withinLimit(chunks: AsyncIterable<Buffer>) {
    let size = 0;
    for await (const chunk of chunks) {
      size += chunk.length;
      check(size);
      yield chunk;
    }
  }
  check(Number(response.headers['content-length'] ?? 0));
  await copy(withinLimit(bodyOf(response)), createWriteStream(path));
}
