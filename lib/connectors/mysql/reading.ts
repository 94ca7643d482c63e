import { type FieldPacket, Types } from 'mysql2';
import { JobError } from '../../core/errors';
import type { Workspace } from '../connector';
import { decimalHolds, findColumn, INSTANT } from '../databases/columns';
import { type LandedColumn, LandingFile } from '../databases/landing';
import { bindDay, type Parameter } from '../databases/parameters';
import type { Read } from '../sql/database';
import type { TableColumn } from '../sql/table';
import type { Client, Packet } from './client';
import { notedType } from './columns';

export const VERBATIM = /'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`|(?:--\s|#)[^\n]*|\/\*.*?\*\//su;
const UNSIGNED = 32;
const BINARY_CHARSET = 63;

export function placeholder({ type, value }: Parameter): string {
  if (type !== 'param') return `cast(? as ${type === 'date' ? 'date' : 'datetime'})`;
  const places = typeof value === 'number' ? /^-?\d+\.(\d+)$/.exec(String(value))?.[1]?.length : undefined;
  return places ? `cast(? as decimal(38, ${places}))` : '?';
}

/** The zero date is MySQL's way of saying that there is none. A date that is only partly zero is not held. */
const moment = (type: string): Omit<LandedColumn, 'name'> => ({
  type,
  spell: (text) => `if(starts_with(${text}, '0000-00-00'), null, ${text}${type === INSTANT ? ` || '+00'` : ''})`,
  holds: (text) => `(try_cast(${text} as timestamp) is not null and ${text} >= '0001')`,
  quick: {
    type: type === 'DATE' ? type : 'TIMESTAMP',
    value(parsed) {
      const value = type === INSTANT ? `make_timestamptz(epoch_us(${parsed}))` : parsed;
      return `if(${parsed} < '0001-01-01', error('before the year 1'), ${value})`;
    },
  },
});

function decimal({ columnLength = 0, decimals, flags, orgTable }: FieldPacket): Omit<LandedColumn, 'name'> {
  const precision = columnLength - Number(decimals > 0) - Number(!(Number(flags) & UNSIGNED));
  if (orgTable) return { type: precision > 38 ? 'VARCHAR' : `DECIMAL(${precision},${decimals})` };
  // The width of a sum or a product is a bound that its values rarely come near.
  const type = `DECIMAL(38,${Math.min(decimals, 30)})`;
  return { type, holds: decimalHolds(type) };
}

function typeOf(field: FieldPacket): Omit<LandedColumn, 'name'> {
  switch (field.columnType) {
    case Types.LONGLONG:
      return { type: Number(field.flags) & UNSIGNED ? 'UBIGINT' : 'BIGINT' };
    case Types.TINY:
    case Types.SHORT:
    case Types.INT24:
    case Types.LONG:
    case Types.YEAR:
      return { type: 'BIGINT' };
    case Types.BIT:
      return {
        type: field.columnLength === 1 ? 'BOOLEAN' : 'UBIGINT',
        spell: (hex) => `('0x' || ${hex})::ubigint::varchar`,
      };
    case Types.DECIMAL:
    case Types.NEWDECIMAL:
      return decimal(field);
    case Types.FLOAT:
      return { type: 'FLOAT' };
    case Types.DOUBLE:
      return { type: 'DOUBLE' };
    case Types.DATE:
    case Types.NEWDATE:
      return moment('DATE');
    case Types.DATETIME:
      return moment('TIMESTAMP');
    case Types.TIMESTAMP:
      return moment(INSTANT);
    case Types.JSON:
    case Types.GEOMETRY:
    case Types.VECTOR:
      return { type: 'JSON' };
    case Types.TIME:
    case Types.NULL:
      return { type: 'VARCHAR' };
    default:
      if (field.extendedFormat === 'json') return { type: 'JSON', holds: (text) => `json_valid(${text})` };
      return { type: field.characterSet === BINARY_CHARSET ? 'BLOB' : 'VARCHAR' };
  }
}

function textOf(value: unknown): string | null {
  if (typeof value === 'string' || value === null) return value;
  if (typeof value === 'number') return String(value);
  return Buffer.isBuffer(value) ? value.toString('hex') : JSON.stringify(value);
}

/** The text protocol cuts a FLOAT to 6 digits, and sends these others as bytes. */
const isPlainText = ({ kind, type }: TableColumn) =>
  !['float', 'binary', 'other'].includes(kind) && !type.startsWith('bit');

function packetsTo(landing: LandingFile, width: number): (packet: Packet) => void {
  const bounds = new Int32Array(2 * width);
  return (packet) => {
    const size = packet.end - packet.offset;
    for (let at = 0; at < bounds.length; at += 2) {
      const length = packet.readLengthCodedNumber();
      bounds[at] = length === null ? -1 : packet.offset;
      packet.offset += length ?? 0;
      bounds[at + 1] = packet.offset;
    }
    landing.addBytes(packet.buffer, bounds, size);
  };
}

function columnOf(field: FieldPacket, held: TableColumn[] | undefined): LandedColumn {
  const noted = notedType(findColumn(held, field.name)?.comment);
  const natural = typeOf(field);
  return { name: field.name, ...(noted === INSTANT ? moment(INSTANT) : { ...natural, type: noted ?? natural.type }) };
}

/** Streams a query's rows to Parquet. */
export function landRows(client: Client, workspace: Workspace, { name, sql, day, columns: held }: Read) {
  return LandingFile.land(workspace, name, async (landing) => {
    let columns: LandedColumn[] | undefined;
    let takePacket: (packet: Packet) => void;
    const reader = (fields: FieldPacket[]) => {
      if (columns) throw new JobError('the query gives several results. Make it one select.');
      columns = fields.map((field) => columnOf(field, held));
      takePacket = packetsTo(landing, fields.length);
      return (row: unknown[]) => landing.add(row.map(textOf));
    };
    await client.run('start transaction read only');
    if (held?.every(isPlainText)) {
      await client.streamPackets(sql, reader, (packet) => takePacket(packet));
    } else {
      const bound = day ? bindDay(sql, day, VERBATIM, placeholder) : { sql, parameters: [] };
      const values = bound.parameters.map(({ value }) => value);
      await client.stream(bound.sql, values, reader);
    }
    if (!columns) throw new JobError('the query gives no result. Make it a select.');
    return columns;
  });
}
