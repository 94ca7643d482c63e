import { appendFile, chmod, constants, copyFile, open } from 'node:fs/promises';

// A Parquet footer is a struct in Thrift's compact protocol. These are that protocol's types.
const [TRUE, FALSE, BYTE, I32, I64, DOUBLE, BINARY, LIST, SET, STRUCT] = [1, 2, 3, 5, 6, 7, 8, 9, 10, 12];

// The ids of fields in parquet.thrift: one of FileMetaData, and then those of SchemaElement.
const SCHEMA = 2;
const [TYPE, TYPE_LENGTH, REPETITION, NAME] = [1, 2, 3, 4];

const [INT96, FIXED_LEN_BYTE_ARRAY] = [3, 7];
const TRAILER_BYTES = 8;

/** Small numbers, as Thrift writes a signed integer. */
const zigzag = (value: number): number => 2 * value;

class ThriftReader {
  at = 0;

  constructor(private readonly bytes: Buffer) {}

  private varint(): number {
    for (let value = 0, weight = 1; ; weight *= 128) {
      const byte = this.bytes.readUInt8(this.at++);
      value += (byte % 128) * weight;
      if (byte < 128) return value;
    }
  }

  /** The fields of a struct. The caller reads or skips each one's value. */
  *fields(): Generator<{ id: number; type: number }> {
    for (let id = 0, header = this.bytes.readUInt8(this.at++); header !== 0; header = this.bytes.readUInt8(this.at++)) {
      id = header >> 4 ? id + (header >> 4) : this.varint() / 2;
      yield { id, type: header & 15 };
    }
  }

  listHeader(): { size: number; type: number } {
    const header = this.bytes.readUInt8(this.at++);
    return { size: header >> 4 === 15 ? this.varint() : header >> 4, type: header & 15 };
  }

  /** Passes over a value, and gives its bytes. */
  skip(type: number): Buffer {
    const start = this.at;
    if (type === STRUCT) for (const field of this.fields()) this.skip(field.type);
    else if (type === LIST || type === SET) {
      const items = this.listHeader();
      for (let left = items.size; left > 0; left--) this.skip(items.type <= FALSE ? BYTE : items.type);
    } else if (type === BINARY) this.at = this.varint() + this.at;
    else if (type === BYTE || type === DOUBLE) this.at += type === BYTE ? 1 : 8;
    else if (type > BYTE && type <= I64) this.varint();
    else if (type !== TRUE && type !== FALSE) throw new Error(`its footer holds the unknown type ${type}`);
    return this.bytes.subarray(start, this.at);
  }
}

/** A schema element with only its name and how it is stored. INT96 is stored as any 12 bytes are. */
function bareElement(reader: ThriftReader): Buffer {
  const kept = new Map<number, Uint8Array>();
  for (const { id, type } of reader.fields()) kept.set(id, reader.skip(type));
  if (kept.get(TYPE)?.[0] === zigzag(INT96))
    kept.set(TYPE, Buffer.of(zigzag(FIXED_LEN_BYTE_ARRAY))).set(TYPE_LENGTH, Buffer.of(zigzag(12)));
  const fields = [TYPE, TYPE_LENGTH, REPETITION, NAME].flatMap((id) => {
    const value = kept.get(id);
    return value ? [Buffer.of(id === NAME ? BINARY : I32, zigzag(id)), value] : [];
  });
  return Buffer.concat([...fields, Buffer.of(0)]);
}

async function footerOf(path: string): Promise<Buffer> {
  const file = await open(path);
  try {
    const end = (await file.stat()).size - TRAILER_BYTES;
    const length = (await file.read(Buffer.alloc(4), 0, 4, end)).buffer.readUInt32LE();
    return (await file.read(Buffer.alloc(length), 0, length, end - length)).buffer;
  } finally {
    await file.close();
  }
}

/**
 * Copies a Parquet file, with a footer that does not say what some schema elements mean. DuckDB then reads
 * them as the bytes or integers that are stored, which none of its options would make it do.
 */
export async function copyWithoutTypes(path: string, copy: string, elements: number[]): Promise<void> {
  const footer = await footerOf(path);
  const reader = new ThriftReader(footer);
  for (const { id, type } of reader.fields()) {
    if (id === SCHEMA) break;
    reader.skip(type);
  }
  const { size } = reader.listHeader();
  const parts = [footer.subarray(0, reader.at)];
  for (let at = 0; at < size; at++) parts.push(elements.includes(at) ? bareElement(reader) : reader.skip(STRUCT));
  const edited = Buffer.concat([...parts, footer.subarray(reader.at), Buffer.from('sizePAR1')]);
  edited.writeUInt32LE(edited.length - TRAILER_BYTES, edited.length - TRAILER_BYTES);
  await copyFile(path, copy, constants.COPYFILE_FICLONE);
  await chmod(copy, 0o600);
  // A reader looks only at the last footer.
  await appendFile(copy, edited);
}
