import { type Binary, BSON, type Document } from 'mongodb';
import type { Column } from '../../core/columns';
import { JobError } from '../../core/errors';
import { LIMITS } from '../../core/limits';
import { changesAs, decimalHolds, INSTANT, type Kind, kindOf } from '../databases/columns';
import type { LandedColumn } from '../databases/landing';

/** Driver options that keep Int32, Long and Double distinct, and regular expressions unconverted. */
export const EXACT = { promoteValues: false, bsonRegExp: true } as const;

const UUID_SUBTYPE = 4;
const bsonTypeOf = (value: unknown) => (value as { _bsontype?: string })._bsontype;

/** Relaxed Extended JSON, but with every digit of a long, and a point in a whole double. */
function jsonOf(value: unknown): string {
  if (value === null || value === undefined) return 'null';
  if (Array.isArray(value)) return `[${value.map(jsonOf).join(',')}]`;
  if (typeof value !== 'object') return JSON.stringify(value);
  if (Object.getPrototypeOf(value) === Object.prototype) {
    return `{${Object.entries(value)
      .map(([key, part]) => `${JSON.stringify(key)}:${jsonOf(part)}`)
      .join(',')}}`;
  }
  const type = bsonTypeOf(value);
  if (type === 'Int32' || type === 'Long') return String(value);
  if (type === 'Double' && Number.isFinite(Number(value))) return String(Number(value)).replace(/^-?\d+$/, '$&.0');
  return BSON.EJSON.stringify(value);
}

/** A value's kind and the text that it lands as. */
function cellOf(value: unknown): [Kind, string] {
  if (typeof value === 'string') return ['text', value];
  if (typeof value === 'boolean') return ['boolean', String(value)];
  if (value instanceof Date) return ['instant', value.toJSON() ?? 'a date out of range'];
  switch (bsonTypeOf(value)) {
    case 'Int32':
    case 'Long':
      return ['integer', String(value)];
    case 'Double':
      return ['double', String(Number(value))];
    case 'Decimal128':
      return ['decimal', String(value)];
    case 'ObjectId':
      return ['text', String(value)];
    case 'Binary': {
      const bytes = value as Binary;
      const isUuid = bytes.sub_type === UUID_SUBTYPE && bytes.length() === 16;
      return isUuid ? ['text', String(bytes.toUUID())] : ['binary', bytes.toString('hex')];
    }
    default:
      return ['json', jsonOf(value)];
  }
}

/** For each kind of column, in the order that they are tried: its type, and the kinds of value that it takes. */
const TYPES: [Kind, string, Kind[]][] = [
  ['text', 'VARCHAR', ['text']],
  ['integer', 'BIGINT', ['integer']],
  ['double', 'DOUBLE', ['integer', 'double']],
  ['decimal', 'DECIMAL(38,9)', ['integer', 'double', 'decimal']],
  ['boolean', 'BOOLEAN', ['boolean']],
  ['instant', INSTANT, ['instant']],
  ['binary', 'BLOB', ['binary']],
  ['json', 'JSON', ['json']],
  ['date', 'DATE', ['instant']],
  ['datetime', 'TIMESTAMP', ['instant']],
  ['time', 'TIME', ['text']],
  ['float', 'FLOAT', ['double']],
];

interface Field {
  name: string;
  index: number;
  kinds: Set<Kind>;
  /** The type that Daybook wrote it from. */
  written?: string;
}

function typeOf({ kinds, written }: Field): string {
  const candidates = TYPES.filter(([, , takes]) => [...kinds].every((kind) => takes.includes(kind)));
  const stored = written === 'UBIGINT' ? 'decimal' : written && kindOf(written);
  const isAsWritten = candidates.some(([kind]) => kind === stored);
  if (stored === 'json') return 'JSON';
  return written && isAsWritten && /^[A-Z ]+(\(\d+,\d+\))?$/.test(written)
    ? written
    : (candidates[0]?.[1] ?? 'VARCHAR');
}

function holdsOf(type: string, { kinds }: Field): LandedColumn['holds'] {
  const kind = kindOf(type);
  if (kind === 'decimal') return decimalHolds(type);
  if (kind === 'double' && kinds.has('integer')) return (text) => `not (${changesAs('double', text)})`;
  if (kind === 'date') return (text) => `regexp_matches(${text}, '^\\d.*T00:00:00.000Z$')`;
  if (kind === 'instant' || kind === 'datetime') return (text) => `regexp_matches(${text}, '^\\d')`;
  return type === 'BIGINT' || !['integer', 'time'].includes(kind)
    ? undefined
    : (text) => `try_cast(${text} as ${type}) is not null`;
}

/** The top-level fields seen so far, as columns. Names that differ only in case are one column. */
export class Fields {
  private readonly fields = new Map<string, Field>();

  constructor(
    private readonly collection: string,
    written: Column[],
  ) {
    for (const { name, type } of written) this.field(name).written = type;
  }

  private field(name: string): Field {
    const known = this.fields.get(name.toLowerCase());
    if (known) return known;
    if (this.fields.size === LIMITS.columns) {
      throw new JobError(
        `collection "${this.collection}" has more than ${LIMITS.columns} fields. Read a view of it that has fewer.`,
      );
    }
    const field = { name, index: this.fields.size, kinds: new Set<Kind>() };
    this.fields.set(name.toLowerCase(), field);
    return field;
  }

  /** Notes a document's fields, and gives its row. */
  rowOf(document: Document): (string | undefined)[] {
    const row: (string | undefined)[] = [];
    for (const [name, value] of Object.entries(document)) {
      const field = this.field(name);
      if (value === null || value === undefined) continue;
      if (row[field.index] !== undefined) {
        throw new JobError(
          `a document of "${this.collection}" has two fields named "${name}", but for their case. Read a view that renames one.`,
        );
      }
      const [kind, text] =
        field.written && kindOf(field.written) === 'json' ? (['json', jsonOf(value)] as const) : cellOf(value);
      field.kinds.add(kind);
      row[field.index] = text;
    }
    return row;
  }

  /** A field whose values are of several kinds is text. */
  columns(): LandedColumn[] {
    if (this.fields.size === 0) this.field('_id');
    return [...this.fields.values()].map((field) => {
      const type = typeOf(field);
      return { name: field.name || 'unnamed', type, holds: holdsOf(type, field) };
    });
  }
}
