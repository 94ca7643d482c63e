import { codeOf, DaybookError, isTransient, JobError, messageOf, TransientError } from '../../core/errors';
import { counted } from '../../core/words';
import type { Connection } from '../connector';
import type { CatalogEntry } from './catalog/catalog';
import { FolderEntry } from './catalog/folder';
import { RestEntry } from './catalog/rest';
import { RestClient } from './catalog/rest-client';
import { IcebergDestination } from './destination';
import { IcebergOrigin } from './read/origin';
import type { CatalogSettings } from './settings';

function explain(error: unknown): Error {
  if (error instanceof DaybookError) return error;
  const message = messageOf(error);
  if (isTransient(error)) return new TransientError(message);
  if (['EACCES', 'EPERM', 'EROFS'].includes(codeOf(error))) {
    return new JobError(`${message}. The worker must be allowed to use the table's folder.`);
  }
  return error instanceof Error ? error : new Error(message);
}

const system = (
  entryOf: (named: { table?: string; path?: string }) => CatalogEntry,
  check: Connection['check'],
): Connection => ({
  check,
  explain,
  origin: (source) => new IcebergOrigin(entryOf(source), source.date_column),
  destination: (output) => new IcebergDestination(entryOf(output), output),
});

export function catalogSystem(settings: CatalogSettings): Connection {
  const client = new RestClient(settings);
  return system(
    ({ table = '' }) => new RestEntry(client, table),
    async () => {
      const { namespaces } = await client.call<{ namespaces: string[][] }>('namespaces');
      return `an Iceberg REST catalog with ${counted(namespaces.length, 'namespace')}`;
    },
  );
}

export const folderSystem = (projectDir: string): Connection =>
  system(
    ({ path = '' }) => new FolderEntry(projectDir, path),
    async () => `Iceberg tables in ${projectDir}`,
  );
