import { type CatalogTable, isUsersTable } from '../databases/catalog';
import { kindOf } from '../databases/columns';
import { using } from '../databases/using';
import { EXACT, Fields } from './fields';
import type { Connect } from './server';

const SAMPLE_DOCUMENTS = 1000;

/** A collection has no list of its fields, so they are those of its first documents. */
export const collectionCatalog = (connect: Connect) => (isWanted: (name: string) => boolean) =>
  using(connect, undefined, async ({ db }) => {
    const listing = db.listCollections({ type: 'collection' }, { nameOnly: true, authorizedCollections: true });
    const names = (await listing.toArray()).map(({ name }) => name).filter((name) => !name.startsWith('system.'));
    const tables: CatalogTable[] = [];
    for (const name of names.filter((name) => isUsersTable(name) && isWanted(name)).sort()) {
      const fields = new Fields(name, []);
      for await (const document of db.collection(name).find({}, EXACT).limit(SAMPLE_DOCUMENTS)) fields.rowOf(document);
      const columns = fields.columns().map((column) => ({ name: column.name, kind: kindOf(column.type) }));
      tables.push({ name, written: name, key: ['_id'], columns });
    }
    return tables;
  });
