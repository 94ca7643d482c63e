import type { Connection } from '../connector';
import type { Kind } from './columns';

/** A table or a collection, as far as a job that copies it needs to know. */
export interface CatalogTable {
  name: string;
  /** Its name as a source's `table` or `collection` must spell it. */
  written: string;
  /** Empty when it has no primary key. */
  key: string[];
  columns: { name: string; kind: Kind }[];
}

/** A connection that can list what it holds. Daybook's own tables are left out. */
export interface CatalogConnection extends Connection {
  catalog(isWanted: (name: string) => boolean): Promise<CatalogTable[]>;
}

export const hasCatalog = (connection: Connection): connection is CatalogConnection => 'catalog' in connection;

export const isUsersTable = (name: string): boolean => !name.startsWith('_daybook');
