import { hash } from 'node:crypto';
import { parse, stringify } from 'lossless-json';
import { matchKey } from '../../core/schema/reading';
import { JsonScanner } from '../../engine/read/framing/json-scanner';
import type { Envelope } from '../../engine/read/framing/message-line';

const ATTRIBUTE = 'attributes.';
const LONG_MESSAGE = 4096;

const fingerprint = (...parts: string[]): string => hash('sha256', JSON.stringify(parts), 'base64url').slice(0, 22);

/** The time is part of it because ids are unique only within a topic, and start again when one is made anew. */
export const idPrint = ({ id, publish_time }: Envelope): string => fingerprint('id', id, publish_time);

/** Fields match as columns do. */
function fieldOf(record: unknown, name: string): unknown {
  if (!record || typeof record !== 'object') return undefined;
  const field = (wanted: string) => Object.entries(record).find(([key]) => matchKey(key) === matchKey(wanted))?.[1];
  const [head = '', ...rest] = name.split('.');
  return field(name) ?? (rest.length > 0 ? fieldOf(field(head), rest.join('.')) : undefined);
}

const scanner = new JsonScanner();

/** A message's text. A long one is cut down to the members that may hold these fields, since parsing is slow. */
function textWith(fields: string[], data: Buffer): string {
  if (data.length < LONG_MESSAGE || scanner.scan(data, 0, data.length)) return data.toString();
  const wanted = new Set(fields.flatMap((name) => [name, name.split('.')[0] as string]).map(matchKey));
  const members = [];
  for (let member = 0; member < scanner.count; member++) {
    const [start, keyEnd, , end] = scanner.members.slice(4 * member, 4 * member + 4);
    if (wanted.has(matchKey(JSON.parse(data.toString('utf8', start, keyEnd)))))
      members.push(data.toString('utf8', start, end));
  }
  return `{${members.join(',')}}`;
}

/** Undefined when the message lacks part of its key, and so can be told from others only by its id. */
export function keyPrint({ attributes }: Envelope, data: Buffer, key: string[]): string | undefined {
  const fields = key.filter((name) => !name.startsWith(ATTRIBUTE));
  const text = fields.length > 0 ? textWith(fields, data) : '{}';
  function valuesBy(read: (json: string) => unknown): unknown[] {
    let record: unknown;
    try {
      record = read(text);
    } catch {
      // It is no JSON, and becomes a dead letter when its batch is read.
    }
    return key.map((name) =>
      name.startsWith(ATTRIBUTE) ? attributes[name.slice(ATTRIBUTE.length)] : fieldOf(record, name),
    );
  }
  let values = valuesBy(JSON.parse);
  const isExact = (value: unknown) => typeof value === 'string' || Number.isSafeInteger(value);
  if (key.length === 0 || values.some((value) => value === undefined || value === null || value === ''))
    return undefined;
  // The quick parser rounds long numbers, which would make different keys equal.
  if (!values.every(isExact)) values = valuesBy(parse);
  if (values.includes(undefined)) return undefined;
  return fingerprint('key', ...values.map((value) => (typeof value === 'string' ? value : String(stringify(value)))));
}
