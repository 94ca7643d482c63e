import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Workspace } from '../../connectors/connector';
import type { Shelf } from '../../connectors/shelf';
import type { Column } from '../../core/columns';
import { JobError } from '../../core/errors';
import type { Mode } from '../../core/modes';
import { quoteText } from '../../engine/sql';

const FORMAT_VERSION = 1;
const MANIFEST = 'manifest';

/** What is kept of each date that has been committed. */
export interface KeptDate {
  token: number;
  /** When its input was landed. A replay has the same time, and a run that read its sources again has a later one. */
  readAt: number;
  /** It holds rows of an earlier reading of a live source, which its landed input may lack. */
  isReread?: boolean | undefined;
  /** When the keys were landed that it may compare with, if they came from a source that has no dates. */
  keysReadAt?: number | undefined;
  /** It says which keys existed, and so that the others did not. A merge has this only on the newest such date. */
  compares?: boolean | undefined;
  /** These two let a write that is retried after its commit give the same receipt. */
  deleted: number;
  revised?: string[] | undefined;
}

export interface Manifest {
  mode: Mode;
  key: string[];
  /** The columns of the kept tables, where they are called c0, c1 and so on. The key's come first. */
  columns: Column[];
  dates: Record<string, KeptDate>;
}

/** What a revision keeps beside its target. `files` are Parquet files, by the name of their table. */
export interface Kept extends Manifest {
  files: Map<string, string>;
}

/** Undefined when any part of it is gone. */
export async function loadKept(shelf: Shelf, revision: number, workspace: Workspace): Promise<Kept | undefined> {
  const files = await shelf.load(revision, workspace);
  const path = files.get(MANIFEST);
  if (!path) return undefined;
  const stored = JSON.parse(await readFile(path, 'utf8')) as Manifest & { version: number; tables: string[] };
  if (stored.version > FORMAT_VERSION)
    throw new JobError(`the target was written by a newer Daybook (format ${stored.version}). Upgrade Daybook.`);
  return stored.tables.every((name) => files.has(name)) ? { ...stored, files } : undefined;
}

/** Writes a manifest and the session's `tables` (queries, by name) into a new local folder, and gives its path. */
export async function packKept(
  { session, folder }: Workspace,
  manifest: Manifest,
  tables: Record<string, string>,
): Promise<string> {
  const packed = join(folder, crypto.randomUUID());
  await mkdir(packed);
  for (const [name, query] of Object.entries(tables)) {
    const file = quoteText(join(packed, name));
    await session.run(`copy (${query}) to ${file} (format parquet, compression zstd, parquet_version v2)`);
  }
  const stored = { version: FORMAT_VERSION, tables: Object.keys(tables), ...manifest };
  await writeFile(join(packed, MANIFEST), JSON.stringify(stored));
  return packed;
}
