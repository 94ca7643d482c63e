import { type CatalogTable, isUsersTable } from '../databases/catalog';
import { using } from '../databases/using';
import type { Connect, Database } from './database';
import type { TableName } from './table';

export const primaryKeyOf = async (db: Database, table: TableName): Promise<string[]> =>
  (await db.uniqueKeys(table)).find(({ isPrimary }) => isPrimary)?.columns ?? [];

/** `namesQuery` lists the tables that a name without a schema reaches. */
export const sqlCatalog = (connect: Connect, namesQuery: string) => (isWanted: (name: string) => boolean) =>
  using(connect, undefined, async (db) => {
    const names = (await db.rows(namesQuery)).map(([name]) => String(name));
    const tables: CatalogTable[] = [];
    for (const name of names.filter((name) => isUsersTable(name) && isWanted(name)).sort()) {
      const table = { schema: undefined, name };
      const written = /[."`]/.test(name) ? `"${name.replaceAll('"', '""')}"` : name;
      tables.push({ name, written, key: await primaryKeyOf(db, table), columns: (await db.describe(table)) ?? [] });
    }
    return tables;
  });
