import { codeOf, DaybookError, isTransient, JobError, messageOf, TransientError } from '../../core/errors';
import { counted } from '../../core/words';
import type { Connection, OpenBucket } from '../connector';
import type { CatalogEntry } from './catalog/catalog';
import { FolderEntry } from './catalog/folder';
import { RestEntry } from './catalog/rest';
import { RestClient } from './catalog/rest-client';
import { IcebergReader } from './read/reader';
import type { CatalogSettings } from './settings';
import { IcebergWriter } from './writer';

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
  reader: (source) => new IcebergReader(entryOf(source), source.date_column),
  writer: (output) => new IcebergWriter(entryOf(output), output),
});

export function catalogConnection(settings: CatalogSettings, openBucket: OpenBucket): Connection {
  const client = new RestClient(settings);
  return system(
    ({ table = '' }) => new RestEntry(client, table, openBucket),
    async () => {
      const { namespaces } = await client.call<{ namespaces: string[][] }>('namespaces');
      return `an Iceberg REST catalog with ${counted(namespaces.length, 'namespace')}`;
    },
  );
}

export const folderConnection = (projectDir: string, openBucket: OpenBucket): Connection =>
  system(
    ({ path = '' }) => new FolderEntry(projectDir, path, openBucket),
    async () => `Iceberg tables in ${projectDir}`,
  );
