import type { Update } from '../format/updates';
import type { Table } from '../table';

/** The place that says which version of one table is current. */
export interface CatalogEntry {
  /** What messages call the table. */
  readonly name: string;
  /** Stands for the table until it exists. It has no columns and no place. */
  readonly blank: Table;
  /** Undefined when the table does not exist. */
  load(): Promise<Table | undefined>;
  /** The version to build the next commit on. For a table that does not exist it has no columns. */
  begin(): Promise<Transaction>;
}

export interface Transaction {
  base: Table;
  /**
   * Gives the new version, or undefined when another writer came first.
   * After an error it is not known whether the commit took effect.
   */
  commit(updates: Update[]): Promise<Table | undefined>;
}
