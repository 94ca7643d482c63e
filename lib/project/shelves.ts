import { resolve } from 'node:path';
import { withoutFileScheme } from '../connectors/iceberg/storage';
import { byKey, outputSchema, TARGET_KEYS } from '../connectors/job-schema';
import { folderShelf, type Shelf, tableShelf } from '../connectors/shelf';
import { digest } from '../core/digest';
import type { Output } from '../core/schema/output';
import { LocalStore } from '../storage/local-store';
import { bucketTypeOf } from '../storage/schemes';
import { bucketOpener, writerOf } from './connections';
import type { Project } from './project';

/** A table's own name, without its schema. A collection has no schema, whatever dots are in its name. */
const OWN_NAME = { table: /("(?:[^"]|"")+"|`(?:[^`]|``)+`|[^.]+)$/s, other: /.+/s };

/** Where what an output's deletes or history need is kept: inside its folder, or in a table next to its own. */
export async function shelfOf(project: Project, output: Output): Promise<Shelf> {
  const { path, connection } = output;
  if (path && bucketTypeOf(path)) return folderShelf(await bucketOpener(project, connection)(path));
  if (path) return folderShelf(new LocalStore(resolve(project.dir, withoutFileScheme(path))));
  const key = TARGET_KEYS.find((name) => byKey(output)[name]) as string;
  const beside = byKey(output)[key]?.replace(
    key === 'table' ? OWN_NAME.table : OWN_NAME.other,
    (name) => `_daybook_kept_${digest(name.replace(/["`]/g, ''))}`,
  );
  const settings = { connection, [key]: beside, keep_snapshots: 1, keep_snapshots_for: '1h' };
  return tableShelf(await writerOf(project, outputSchema.parse(settings)));
}
