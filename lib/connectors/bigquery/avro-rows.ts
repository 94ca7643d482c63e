import { type Schema, Type, types } from 'avsc';
import { JobError } from '../../core/errors';
import type { Cell, Row } from './api';

/** The part of Avro's schema language that BigQuery uses. A list is a union with null. */
type AvroSchema = string | AvroSchema[] | AvroType;
interface AvroType {
  type: string;
  logicalType?: string;
  scale?: number;
  items?: AvroSchema;
  fields?: { type: AvroSchema }[];
}

interface Decoding {
  /** What avsc reads. Fields are named by their position, since not every column's name is an Avro name. */
  schema: unknown;
  convert(value: unknown): Cell['v'];
}

const EXACT_LONG = types.LongType.__with({
  fromBuffer: (bytes: Buffer) => bytes.readBigInt64LE(),
  toBuffer: (value: bigint) => Buffer.from(BigInt64Array.of(value).buffer),
  fromJSON: BigInt,
  toJSON: Number,
  isValid: (value: unknown) => typeof value === 'bigint',
  compare: (a: bigint, b: bigint) => Number(a - b),
});

/** The bytes are a big-endian integer in two's complement. */
function decimalText(bytes: Buffer, scale: number): string {
  const unscaled = BigInt.asIntN(bytes.length * 8, BigInt(`0x0${bytes.toString('hex')}`));
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0');
  const point = digits.length - scale;
  const fraction = digits.slice(point).replace(/0+$/, '');
  return `${unscaled < 0n ? '-' : ''}${digits.slice(0, point)}${fraction && `.${fraction}`}`;
}

const dateText = (days: number): string => new Date(days * 86_400_000).toISOString().slice(0, 10);
const timeText = (micros: number): string =>
  `${new Date(micros / 1000).toISOString().slice(11, 19)}.${String(micros % 1_000_000).padStart(6, '0')}`;

function scalarConverter({ type, logicalType, scale = 0 }: AvroType): Decoding['convert'] {
  if (logicalType === 'decimal') return (value) => decimalText(value as Buffer, scale);
  if (logicalType === 'date') return (value) => dateText(value as number);
  if (logicalType === 'time-micros') return (value) => timeText(Number(value));
  if (type === 'bytes') return (value) => (value as Buffer).toString('base64');
  return type === 'double' ? (value) => (Object.is(value, -0) ? '-0.0' : String(value)) : String;
}

function decodingOf(schema: AvroSchema): Decoding {
  if (typeof schema === 'string') return decodingOf({ type: schema });
  if (Array.isArray(schema)) {
    const present = decodingOf(schema.find((branch) => branch !== 'null') as AvroSchema);
    return {
      schema: schema.map((branch) => (branch === 'null' ? branch : present.schema)),
      convert: (value) => (value === null ? null : present.convert(value)),
    };
  }
  if (schema.items) {
    const item = decodingOf(schema.items);
    return {
      schema: { type: 'array', items: item.schema },
      convert: (values) => (values as unknown[]).map((value) => ({ v: item.convert(value) })),
    };
  }
  if (!schema.fields) return { schema: schema.type, convert: scalarConverter(schema) };
  const members = schema.fields.map(({ type }, index) => ({ name: `f${index}`, ...decodingOf(type) }));
  return {
    schema: { type: 'record', fields: members.map(({ name, schema: type }) => ({ name, type })) },
    convert: (record) => ({
      f: members.map(({ name, convert }) => ({ v: convert((record as Record<string, unknown>)[name]) })),
    }),
  };
}

/** Turns the Storage Read API's blocks of Avro into rows as the REST API gives them, so that both land alike. */
export function avroDecoder(schemaText: string): (block: Buffer) => Row[] {
  const { schema, convert } = decodingOf(JSON.parse(schemaText));
  const type = Type.forSchema(schema as Schema, { registry: { long: EXACT_LONG }, wrapUnions: false });
  return (block) => {
    const rows: Row[] = [];
    for (let at = 0; at < block.length; ) {
      const { value, offset } = type.decode(block, at);
      if (offset < 0) throw new JobError('BigQuery sent a block of rows that ends in the middle of one.');
      rows.push(convert(value) as Row);
      at = offset;
    }
    return rows;
  };
}
