import type { Connection, Connector } from '../connector';
import { catalogSettings } from './settings';

/** The tables of a REST catalog, named `namespace.name`. */
export const iceberg: Connector<typeof catalogSettings> = {
  settings: catalogSettings,
  reads: ['table'],
  writes: ['table'],
  writesIceberg: true,
  open: async (settings) => (await import('./connection.js')).catalogConnection(settings),
};

/** The tables that a source or an output names by `path`, with `format: iceberg`. */
export async function openIcebergPaths(projectDir: string): Promise<Connection> {
  return (await import('./connection.js')).folderConnection(projectDir);
}
