import { withValue } from '../typing/expressions';

/** A row of DuckDB's `parquet_schema`. */
export interface Element {
  /** Its place in the file's schema. */
  id: number;
  type: string | null;
  children: number | null;
  precision: number | null;
  scale: number | null;
  logical: string | null;
  duckdb: string | null;
}

/** SQL for a value that DuckDB would change, from the bytes or the integer that the file stores. */
export interface Decoder {
  kind: 'decimal' | 'int96' | 'nanos';
  value(stored: string): string;
  /** All its digits. */
  text(stored: string): string;
  /** A condition: `value` lacks some of them. */
  isCut(stored: string): string;
}

/** A 128-bit integer can sum very many products of 64 bits and this many digits. */
const GROUP_DIGITS = 16;
const HEX_PER_WORD = 16;

/** The digits of a big-endian integer in two's complement. DuckDB's BIGNUM can add, but cannot multiply. */
function integerText(bytes: string, precision: number): string {
  const words = Math.ceil((precision * Math.log2(10) + 1) / 64);
  const width = words * HEX_PER_WORD;
  const terms: string[][] = [];
  for (let word = 0; word < words; word++) {
    const hex = `substr(_daybook_hex, ${width - (word + 1) * HEX_PER_WORD + 1}, ${HEX_PER_WORD})`;
    const value = `unhex(${hex})::bit::${word === words - 1 ? 'bigint' : 'ubigint'}::hugeint`;
    const base = 10n ** BigInt(GROUP_DIGITS);
    for (let group = 0, rest = 2n ** BigInt(64 * word); rest > 0n; group++, rest /= base)
      terms[group] = [...(terms[group] ?? []), `${value} * ${rest % base}`];
  }
  const sum = terms.map(
    (sum, group) => `((${sum.join(' + ')})::varchar || '${'0'.repeat(group * GROUP_DIGITS)}')::bignum`,
  );
  const extended = `right(repeat(if(hex(${bytes}) >= '8', 'F', '0'), ${width}) || hex(${bytes}), ${width})`;
  return withValue('_daybook_hex', extended, `(${sum.join(' + ')})::varchar`);
}

/** No type of DuckDB's holds over 38 digits, so the value is its text, without zeros at the end of a fraction. */
function wideDecimal(precision: number, scale: number): Decoder {
  const digits = `ltrim(_daybook_int, '-')`;
  const whole = `if(strlen(${digits}) > ${scale}, left(${digits}, strlen(${digits}) - ${scale}), '0')`;
  const fraction = `right('${'0'.repeat(scale)}' || ${digits}, ${scale})`;
  const signed = `if(_daybook_int like '-%', '-', '') || ${whole} || rtrim('.' || ${fraction}, '.0')`;
  const text = (bytes: string) => withValue('_daybook_int', integerText(bytes, precision), signed);
  return { kind: 'decimal', value: text, text, isCut: () => 'false' };
}

/** The nanoseconds past the last whole microsecond, before 1970 too. */
const restOf = (nanos: string): string => `((${nanos} % 1000 + 1000) % 1000)`;
const microsOf = (nanos: string): string => `((${nanos} - ${restOf(nanos)}) // 1000)`;
const timeText = (clock: string, format: string, nanos: string): string =>
  `strftime(${clock}, '${format}.%f') || lpad(${restOf(nanos)}::varchar, 3, '0')`;

const DATE_AND_TIME = '%Y-%m-%d %H:%M:%S';
const JULIAN_DAY_OF_1970 = 2_440_588;

function littleEndian(bytes: string, first: number, count: number, type: string): string {
  const reversed = Array.from({ length: count }, (_, at) => `${bytes}[${first + count - at}:${first + count - at}]`);
  return `(${reversed.join(' || ')})::bit::${type}`;
}

/** INT96 is the nanoseconds of a day, and then the Julian day. Its value is the time in UTC, as DuckDB gives it. */
function int96(): Decoder {
  const nanos = (bytes: string) => littleEndian(bytes, 0, 8, 'bigint');
  const value = (bytes: string) =>
    `make_timestamp((${littleEndian(bytes, 8, 4, 'integer')}::bigint - ${JULIAN_DAY_OF_1970}) * 86400000000 + ${microsOf(nanos(bytes))})`;
  const text = (bytes: string) => timeText(value(bytes), DATE_AND_TIME, nanos(bytes));
  return { kind: 'int96', value, text, isCut: (bytes) => `${nanos(bytes)} % 1000 <> 0` };
}

/** An instant or a time of day in nanoseconds. */
function nanoseconds(type: string): Decoder {
  const isInstant = type.startsWith('TIMESTAMP');
  const clock = (nanos: string) => `make_timestamp(${microsOf(nanos)})`;
  const offset = type.endsWith('ZONE') ? '+00' : '';
  const text = (nanos: string) =>
    `${timeText(clock(nanos), isInstant ? DATE_AND_TIME : '%H:%M:%S', nanos)} || '${offset}'`;
  const value = (nanos: string) =>
    isInstant ? `make_timestamptz(${microsOf(nanos)})` : `(${clock(nanos)}::time::varchar || '${offset}')::${type}`;
  return { kind: 'nanos', value, text, isCut: (nanos) => `${nanos} % 1000 <> 0` };
}

/** A decoder for each element that is stored in nanoseconds, even where DuckDB keeps them. */
export function anyNanoseconds({ type, logical, duckdb }: Element): Decoder | undefined {
  if (type === 'INT96') return int96();
  return duckdb && logical?.includes('NanoSeconds') ? nanoseconds(duckdb) : undefined;
}

/** Undefined for the elements that DuckDB reads exactly, which are nearly all. */
export function decoderOf(element: Element): Decoder | undefined {
  const { type, precision, scale, duckdb } = element;
  if (duckdb === 'DOUBLE' && type !== 'DOUBLE' && precision) return wideDecimal(precision, scale ?? 0);
  return duckdb?.endsWith('_NS') ? undefined : anyNanoseconds(element);
}
