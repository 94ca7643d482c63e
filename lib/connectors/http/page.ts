import { createHash } from 'node:crypto';
import { parse } from 'lossless-json';
import { JobError } from '../../core/errors';
import { matchKey } from '../../core/schema/reading';
import { JsonDocuments } from '../../engine/read/framing/json-document';
import { below, plainPath } from '../../engine/read/framing/json-path';

const BYTE_ORDER_MARK = Buffer.from('\ufeff');
const LAST_ITEM = '-1';

/** The value at a path, matched as `records` is. */
function valueIn(value: unknown, path: string): unknown {
  if (path === '') return value;
  if (typeof value !== 'object' || value === null) return undefined;
  const members = Object.entries(value);
  if (Array.isArray(value)) members.push([LAST_ITEM, value.at(-1)]);
  for (const [key, member] of members) {
    const rest = below(path, key);
    const found = rest === undefined ? undefined : valueIn(member, rest);
    if (found !== undefined) return found;
  }
  return undefined;
}

/** What paging needs to know of one response. */
export class Page {
  /** How many records it has. Undefined when it is not JSON. */
  readonly count: number | undefined;
  /** Of its records alone, since the rest of a page that repeats may differ, as by a request id. */
  readonly digest: string;
  /** It is a single object, and no `records` says where its records are. */
  readonly isBareObject: boolean;
  private readonly bytes: Buffer;
  private document: unknown;

  /** Unless it `mustBeJson`, its first character decides. */
  constructor(
    readonly name: string,
    body: Buffer,
    { records = '', mustBeJson }: { records: string | undefined; mustBeJson: boolean },
  ) {
    this.bytes = body.subarray(0, 3).equals(BYTE_ORDER_MARK) ? body.subarray(3) : body;
    const first = this.bytes.toString('latin1', 0, 1024).trimStart()[0];
    this.isBareObject = first === '{' && !records;
    const isJson = first === '[' || (first === '{' && (mustBeJson || !!records));
    if (mustBeJson && !isJson)
      throw new JobError(`${name} is not JSON, which next and total need. Check the address and the login.`);
    const hash = createHash('sha256');
    let count = 0;
    const take = (bytes: Buffer, start: number, end: number) => {
      hash.update(bytes.subarray(start, end));
      count++;
    };
    if (isJson) new JsonDocuments(records, name, 1, take).read(this.bytes, true);
    else hash.update(this.bytes);
    this.count = isJson ? count : undefined;
    this.digest = hash.digest('hex');
  }

  /** The text of the value at a path: "" for null or false, and undefined when the page has no such key. */
  textAt(path: string, key: string): string | undefined {
    this.document ??= this.parsed();
    const value = valueIn(this.document, matchKey(plainPath(path.replaceAll('[-1]', '.-1'))));
    if (value === undefined) return undefined;
    if (value === null || value === false) return '';
    if (typeof value !== 'object') return String(value);
    throw new JobError(`${this.name} has an object or a list at "${path}". Make ${key} name one value in it.`);
  }

  /** Numbers stay text, so that a long cursor is not rounded. */
  private parsed(): unknown {
    try {
      return parse(this.bytes.toString(), null, {
        parseNumber: (text) => text,
        onDuplicateKey: ({ newValue }) => newValue,
      });
    } catch {
      throw new JobError(
        `${this.name} is not one valid JSON document, so what follows it is unknown. Run the date again.`,
      );
    }
  }
}
