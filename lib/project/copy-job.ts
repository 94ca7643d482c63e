import { Document, isMap, isSeq, visit } from 'yaml';
import type { CatalogTable } from '../connectors/databases/catalog';
import { suffixFor } from './for-each';

// Decides how each table of a catalogue is copied, and writes the job's file.

export interface CopiedTable {
  table: string;
  job: string;
  /** Empty for a table that is overwritten. */
  key: string[];
  /** Null for a table that is read whole. */
  changed: string | null;
}

export interface CopyRequest {
  group: string;
  startDate: string;
  /** A connection, with the key that names a table there. */
  from: { connection: string; key: string };
  to: { connection: string; key: string } | { folder: string };
}

/** A time of creation is no use: it does not move when the row changes. */
const CHANGE_NAMES =
  /^(row|date|time)?(last)?(update|modif(y|ied|ication)|change)d?(at|on|date|time|timestamp|ts|utc)?$/;

/** A table without a key is overwritten, and so must be read whole. */
function changeColumnOf({ key, columns }: CatalogTable): string | null {
  const isChange = ({ name, kind }: CatalogTable['columns'][number]) =>
    ['instant', 'datetime', 'date'].includes(kind) && CHANGE_NAMES.test(name.toLowerCase().replace(/[\W_]/g, ''));
  return (key.length > 0 && columns.find(isChange)?.name) || null;
}

/** A name for each table that is its own in a job's name and in a folder's, whatever the case of its letters. */
function withNames(tables: CatalogTable[]): [string, CatalogTable][] {
  const taken = new Set<string>();
  return tables.map((table) => {
    let name = suffixFor(table.name);
    for (let number = 2; taken.has(name.toLowerCase()); number++) name = `${suffixFor(table.name)}_${number}`;
    taken.add(name.toLowerCase());
    return [name, table];
  });
}

function yamlOf(job: object): string {
  const document = new Document(job, { aliasDuplicateObjects: false });
  visit(document, (_, node, ancestors) => {
    const depth = ancestors.filter(isMap).length;
    if (isSeq(node) || (isMap(node) && depth >= 2)) node.flow = true;
  });
  return document.toString({ lineWidth: 0, flowCollectionPadding: true });
}

export function copyJob(tables: CatalogTable[], { group, startDate, from, to }: CopyRequest) {
  const named = withNames(tables);
  const isNamedPlainly = named.every(([name, { written }]) => name === written);
  const areAllKeyed = tables.every(({ key }) => key.length > 0);
  const rowsOf = (table: string) => ({ connection: from.connection, [from.key]: table });
  const merged = { mode: 'merge', delete: { missing: 'live' } };
  // What all the tables share is written once. When some lack a key, each table says how it is written.
  const valuesOf = (table: CatalogTable) => ({
    ...(!isNamedPlainly && { table: table.written }),
    ...(table.key.length > 0 ? { key: table.key } : { mode: 'overwrite' }),
    ...(changeColumnOf(table) && { changed: changeColumnOf(table) }),
    ...(!areAllKeyed && table.key.length > 0 && { ...merged, live: { ...rowsOf(table.written), select: table.key } }),
  });
  const table = rowsOf(isNamedPlainly ? '{each}' : '{each.table}');
  const text = yamlOf({
    start_date: startDate,
    for_each: Object.fromEntries(named.map(([name, table]) => [name, valuesOf(table)])),
    sources: {
      rows: { ...table, date_column: '{each.changed}', initial: 'full' },
      live: areAllKeyed ? { ...table, select: '{each.key}' } : '{each.live}',
    },
    outputs: {
      rows: {
        sql: 'from rows',
        ...('folder' in to ? { path: `${to.folder}/{each}` } : { connection: to.connection, [to.key]: '{each}' }),
        key: '{each.key}',
        ...(areAllKeyed ? merged : { mode: '{each.mode}', delete: '{each.delete}' }),
      },
    },
  });
  const copied = named.map(
    ([name, table]): CopiedTable => ({
      table: table.name,
      job: `${group}_${name}`,
      key: table.key,
      changed: changeColumnOf(table),
    }),
  );
  return { text, tables: copied };
}
