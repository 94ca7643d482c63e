import type { Connection, Connector, OpenBucket } from '../connector';
import { catalogSettings } from './settings';

/** The tables of a REST catalog, named `namespace.name`. */
export const iceberg: Connector<typeof catalogSettings> = {
  settings: catalogSettings,
  reads: ['table'],
  writes: ['table'],
  writesIceberg: true,
  open: async (settings, _projectDir, openBucket) =>
    (await import('./connection.js')).catalogConnection(settings, openBucket),
};

/** The tables that a source or an output names by `path`, with `format: iceberg`. */
export async function openIcebergPaths(projectDir: string, openBucket: OpenBucket): Promise<Connection> {
  return (await import('./connection.js')).folderConnection(projectDir, openBucket);
}
