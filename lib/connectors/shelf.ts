import { appendFile, open, readdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { JobError } from '../core/errors';
import { BATCH_COLUMN, DATE_COLUMN } from '../core/modes';
import { csvSizes, quotePath, quoteText, readParquet } from '../engine/sql';
import { LOG_FOLDER } from '../storage/commit-log';
import type { ObjectStore } from '../storage/object-store';
import type { OutputWriter, Workspace, Write } from './connector';

/**
 * Keeps a few files beside a target for each of its revisions. They are saved before the revision is committed and
 * never changed, so they count exactly when the target names their revision.
 */
export interface Shelf {
  /** Stores a local folder's files, and drops those of the revisions before `base`, which is committed. */
  save(revision: number, base: number, files: string, workspace: Workspace): Promise<void>;
  /** Gives a local path for each of a revision's files, by name. None if the revision is gone. */
  load(revision: number, workspace: Workspace): Promise<Map<string, string>>;
}

const KEPT = `${LOG_FOLDER}/kept`;

/** The files have no extension, so that a reader's `*.parquet` passes them over. */
export const folderShelf = (store: ObjectStore): Shelf => ({
  async save(revision, base, files) {
    for (const older of await store.list(KEPT)) if (Number(older) < base) await store.removeFolder(`${KEPT}/${older}`);
    for (const name of await readdir(files)) await store.put(join(files, name), `${KEPT}/${revision}/${name}`);
  },

  async load(revision, { folder }) {
    const files = new Map<string, string>();
    for (const name of await store.list(`${KEPT}/${revision}`)) {
      const local = await store.fetch(`${KEPT}/${revision}/${name}`, join(folder, crypto.randomUUID()));
      if (local) files.set(name, local);
    }
    return files;
  },
});

/** Small enough that the 2,048 rows which DuckDB handles at once fit in memory. */
const PIECE_BYTES = 24 * 1024;
const ANY_DATE = '2000-01-01';

async function writePieces(files: string, path: string): Promise<void> {
  await writeFile(path, '');
  for (const name of await readdir(files)) {
    const file = await open(join(files, name));
    let position = 0;
    for await (const bytes of file.createReadStream({ highWaterMark: PIECE_BYTES }) as AsyncIterable<Buffer>) {
      await appendFile(path, `${name},${position},${bytes.toString('base64')}\n`);
      position += bytes.length;
    }
  }
}

/**
 * Keeps the files in a table of any destination, as rows of base64 text, which every destination holds exactly.
 * A revision is a numbered part of one date, so one ordinary write adds it and drops the older ones.
 */
export const tableShelf = (table: OutputWriter): Shelf => ({
  async save(revision, base, files, workspace) {
    const { session, folder } = workspace;
    const [pieces, file] = [join(folder, crypto.randomUUID()), join(folder, `${crypto.randomUUID()}.parquet`)];
    await writePieces(files, pieces);
    const count = await session.run(`copy (
      select *, ${revision}::bigint as ${BATCH_COLUMN}, date '${ANY_DATE}' as ${DATE_COLUMN}
      from read_csv(${quotePath(pieces)}, columns = {file_name: 'VARCHAR', byte_offset: 'BIGINT', base64: 'VARCHAR'},
        auto_detect = false, header = false, ${csvSizes(2 * PIECE_BYTES)})
    ) to ${quoteText(file)} (format parquet, row_group_size 2048)`);
    const write: Write = {
      file,
      count,
      columns: await session.describe(`from ${readParquet(file)}`),
      date: ANY_DATE,
      batches: { first: 1, last: Math.max(1, base - 1) },
      token: revision,
      decide: async () => ({ kind: 'replace', scope: 'batches' }),
      refuse(_row, { message }) {
        throw new JobError(`the table that Daybook keeps beside the target refused a row: ${message}`);
      },
      approve() {},
    };
    const staged = await table.stage(write, workspace);
    await staged.commit().finally(() => staged.close());
  },

  async load(revision, workspace) {
    const files = new Map<string, string>();
    const rows = await table.read(workspace);
    if (!rows) return files;
    const query = `select file_name, byte_offset::bigint, base64 from (${rows}) where ${BATCH_COLUMN} = ${revision}`;
    for await (const chunk of workspace.session.chunks(query)) {
      for (const [name, position, base64] of chunk as [string, bigint, string][]) {
        const known = files.get(name);
        const path = known ?? join(workspace.folder, crypto.randomUUID());
        files.set(name, path);
        const [file, bytes] = [await open(path, known ? 'r+' : 'w'), Buffer.from(base64, 'base64')];
        await file.write(bytes, 0, bytes.length, Number(position)).finally(() => file.close());
      }
    }
    return files;
  },
});
