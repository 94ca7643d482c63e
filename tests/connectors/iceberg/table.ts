import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { openIcebergPaths } from '../../../lib/connectors/iceberg';
import { FolderEntry } from '../../../lib/connectors/iceberg/catalog/folder';
import { selectFiles } from '../../../lib/connectors/iceberg/read/pruning';
import { sourceSchema } from '../../../lib/connectors/job-schema';
import { readParquet } from '../../../lib/engine/sql';
import { scratch } from '../../support/scratch';
import { D1, inWorkspace, linesOf, targetOf } from '../conformance-target';

export const openFolder = async (output, path = join(scratch(), 'table')) =>
  (await openIcebergPaths('/')).writer({ ...output, path });

/** Drives the table in a folder, by default a new one. */
export async function folderTable(settings = {}, path = join(scratch(), 'table')) {
  let destination;
  const target = await targetOf(async (output) => (destination = await openFolder(output, path)), settings);
  const textOf = (name) => readFileSync(join(path, 'metadata', name), 'utf8');
  const load = () => new FolderEntry('/', path).load();
  return {
    ...target,
    path,
    load,
    history: () => destination.history(),
    asOf: (when, columns = '*') =>
      inWorkspace(async (workspace) =>
        linesOf(workspace.session, await destination.read(workspace, undefined, when), columns),
      ),
    /** The names in `data` or `metadata`. */
    files: (folder = 'data') => readdirSync(join(path, folder)).sort(),
    /** The names of the current snapshot's data files. */
    async liveFiles() {
      const table = await load();
      return (await selectFiles(table, table.current, [])).data.map(({ file_path }) => basename(file_path)).sort();
    },
    metadata: () => JSON.parse(textOf(`v${textOf('version-hint.text')}.metadata.json`)),
  };
}

export const dayOf = (date) => ({ date, timezone: 'Europe/Paris', params: {} });

/** What a source lands for a date, as lines. Undefined when its input is missing. */
export function landed(system, source, columns = '*', date = D1) {
  return inWorkspace(async (workspace) => {
    const [file] = (await system.reader(sourceSchema.parse(source)).land(dayOf(date), workspace)).files;
    return file && linesOf(workspace.session, `from ${readParquet(file.path)}`, columns);
  });
}
