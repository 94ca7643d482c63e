import { closeSync, fstatSync, openSync, readSync, rmSync, symlinkSync } from 'node:fs';
import { basename, join } from 'node:path';

/** Anything smaller is quick to hash, and may be a version manager's shim that needs to know its own name. */
const LARGE_BYTES = 100 * 2 ** 20;
const ELF_64_LITTLE_ENDIAN = '\x7fELF\x02\x01';
const PT_INTERP = 3;

/** The dynamic loader that a large Linux program names, if it is linked dynamically. */
function loaderOf(program: string): string | undefined {
  const file = openSync(program, 'r');
  const read = (position: bigint, length: number) => {
    const bytes = Buffer.alloc(length);
    return bytes.subarray(0, readSync(file, bytes, 0, length, position));
  };
  try {
    const header = read(0n, 64);
    if (fstatSync(file).size < LARGE_BYTES || !header.toString('latin1').startsWith(ELF_64_LITTLE_ENDIAN))
      return undefined;
    const [table, size, count] = [header.readBigUInt64LE(32), header.readUInt16LE(54), header.readUInt16LE(56)];
    for (let index = 0; index < count; index++) {
      const segment = read(table + BigInt(index * size), size);
      if (segment.readUInt32LE(0) === PT_INTERP)
        return read(segment.readBigUInt64LE(8), Number(segment.readBigUInt64LE(32)) - 1).toString();
    }
    return undefined;
  } finally {
    closeSync(file);
  }
}

/**
 * The words that start `program`. At each start Temporal's server hashes the executable of its process, which is 600 MB
 * and a second of a core. Started through its loader, that is the loader. A link in `folder` keeps the process's name.
 */
export function throughLoader(program: string, folder: string): [string, ...string[]] {
  try {
    const loader = process.platform === 'linux' && loaderOf(program);
    if (!loader) return [program];
    const link = join(folder, basename(program));
    rmSync(link, { force: true });
    symlinkSync(loader, link);
    return [link, program];
  } catch {
    return [program];
  }
}
