import { isInteger, isLosslessNumber, isSafeNumber, parse, stringify } from 'lossless-json';
import { Binary, BSON, Decimal128, type Document, Double, Int32, Long, ObjectId } from 'mongodb';
import type { Column } from '../../core/columns';
import { messageOf } from '../../core/errors';
import type { Session } from '../../engine/session';
import { quoteName, readParquet } from '../../engine/sql';
import type { Write } from '../connector';
import { kindOf } from '../databases/columns';

/** Below the server's 16 MiB, to leave room for the command around a document. */
const DOCUMENT_BYTES = 16 * 2 ** 20 - 2 ** 14;
const EXTENDED_JSON =
  /^\$(oid|date|numberDecimal|numberLong|numberInt|numberDouble|binary|timestamp|regularExpression)$/;

const fitsBits = (text: string, bits: number) => isInteger(text) && BigInt.asIntN(bits, BigInt(text)) === BigInt(text);

function numberOf(text: string) {
  if (fitsBits(text, 32)) return new Int32(Number(text));
  if (fitsBits(text, 64)) return Long.fromString(text);
  return !isInteger(text) && isSafeNumber(text) ? new Double(Number(text)) : Decimal128.fromString(text);
}

/** JSON as BSON with exact numbers. Extended JSON's wrappers, as a source lands them, become their values again. */
function nestedOf(value: unknown): unknown {
  if (isLosslessNumber(value)) return numberOf(value.value);
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(nestedOf);
  const entries = Object.entries(value);
  if (entries.length === 1 && EXTENDED_JSON.test(String(entries[0]?.[0]))) {
    return BSON.EJSON.parse(stringify(value) as string, { relaxed: false });
  }
  if (entries.some(([key]) => key.includes('\0') || key === '_bsontype'))
    throw new Error('BSON cannot hold one of its keys');
  return Object.fromEntries(entries.map(([key, part]) => [key, nestedOf(part)]));
}

function dateOf(nanoseconds: string): Date {
  const date = new Date(Number(nanoseconds.slice(0, -6).replace(/^-?$/, '0')));
  if (Number.isNaN(date.getTime())) throw new Error('the date is out of range');
  if (!/(^0|000000)$/.test(nanoseconds))
    throw new Error("MongoDB keeps only milliseconds, so it would be cut. Use date_trunc('millisecond', …)");
  return date;
}

/** DuckDB SQL for a column's text, and what makes its BSON value. `wanted` are the types that a validator asks for. */
function conversionOf({ name, type }: Column, wanted: unknown[]): [string, (text: string) => unknown] {
  const value = quoteName(name);
  const text = `${value}::varchar`;
  switch (kindOf(type)) {
    case 'boolean':
      return [text, (word) => word === 'true'];
    case 'integer':
      return [
        text,
        (digits) => (fitsBits(digits, 64) && !wanted.includes('int') ? Long.fromString(digits) : numberOf(digits)),
      ];
    case 'decimal':
      return [text, (digits) => Decimal128.fromString(digits)];
    case 'float':
    case 'double':
      return [text, (digits) => new Double(Number(digits.replace('inf', 'Infinity')))];
    case 'date':
    case 'datetime':
    case 'instant': {
      const nanoseconds = type === 'TIMESTAMP_NS' ? `epoch_ns(${value})` : `epoch_us(${value})::hugeint * 1000`;
      return [`if(isfinite(${value}), (${nanoseconds})::varchar, if(${value} is null, null, 'infinite date'))`, dateOf];
    }
    case 'binary':
      return [`hex(${value})`, (hex) => Binary.createFromHexString(hex)];
    case 'json':
      return [type === 'JSON' ? text : `to_json(${value})::varchar`, (json) => nestedOf(parse(json))];
    default: {
      const mayBeId = name === '_id' || wanted.includes('objectId');
      return [text, (words) => (mayBeId && /^[\da-f]{24}$/.test(words) ? new ObjectId(words) : words)];
    }
  }
}

export interface RowDocument {
  /** The row's position in the result. */
  row: number;
  document: Document;
}

/** A result's rows as documents, a batch at a time, less those that have been refused. It can be read many times. */
export class Documents {
  private readonly refused = new Set<number>();
  private readonly conversions: ReturnType<typeof conversionOf>[];
  /** The approximate size of the documents, known once `batches` has been read to its end. */
  bytes = 0;

  constructor(
    private readonly session: Session,
    private readonly write: Write,
    validator: Document | undefined,
  ) {
    const wanted = (name: string) => [validator?.$jsonSchema?.properties?.[name]?.bsonType].flat();
    this.conversions = write.columns.map((column) => conversionOf(column, wanted(column.name)));
  }

  get count(): number {
    return this.write.count - this.refused.size;
  }

  has(row: number): boolean {
    return !this.refused.has(row);
  }

  readonly refuse: Write['refuse'] = (row, refusal) => {
    this.refused.add(row);
    this.write.refuse(row, refusal);
  };

  /** A null is left out, as optional fields are in MongoDB. */
  private documentOf(row: number, texts: (string | null)[]): Document | undefined {
    const entries: [string, unknown][] = [];
    let characters = 0;
    for (const [index, { name }] of this.write.columns.entries()) {
      const text = texts[index];
      if (typeof text !== 'string') continue;
      characters += name.length + text.length;
      try {
        entries.push([name, this.conversions[index]?.[1](text)]);
      } catch (error) {
        return void this.refuse(row, { message: `"${name}" cannot be stored: ${messageOf(error)}`, column: name });
      }
    }
    this.bytes += characters;
    const document = Object.fromEntries(entries);
    if (characters < 2 ** 20 || BSON.calculateObjectSize(document) <= DOCUMENT_BYTES) return document;
    return void this.refuse(row, { message: "the document is larger than MongoDB's 16 MiB" });
  }

  async *batches(): AsyncGenerator<RowDocument[]> {
    const texts = this.conversions.map(([text], index) => `${text} as t${index}`);
    let next = 0;
    this.bytes = 0;
    for await (const rows of this.session.chunks(`select ${texts.join(', ')} from ${readParquet(this.write.file)}`)) {
      const batch = rows.flatMap((cells) => {
        const row = next++;
        const document = this.has(row) && this.documentOf(row, cells as (string | null)[]);
        return document ? [{ row, document }] : [];
      });
      if (batch.length > 0) yield batch;
    }
  }
}
