import { type LedgerDatabase, replace, type Sql } from './database';
import type { DocumentKinds } from './document-kinds';

type Kind = keyof DocumentKinds;
type Body<K extends Kind> = DocumentKinds[K];

export async function readDocument<K extends Kind>(sql: Sql, kind: K, name: string): Promise<Body<K> | undefined> {
  const query = 'select body from daybook_documents where kind = ? and name = ?';
  const [row] = await sql.all<{ body: string }>(query, kind, name);
  return row && (JSON.parse(row.body) as Body<K>);
}

export async function writeDocument<K extends Kind>(sql: Sql, kind: K, name: string, value: Body<K>): Promise<void> {
  await replace(sql, 'daybook_documents', { kind, name, body: JSON.stringify(value) });
}

export async function listDocuments<K extends Kind>(sql: Sql, kind: K, prefix: string): Promise<Map<string, Body<K>>> {
  const query = 'select name, body from daybook_documents where kind = ? and name >= ? and name < ? order by name';
  const rows = await sql.all<{ name: string; body: string }>(query, kind, prefix, `${prefix}\u{10ffff}`);
  return new Map(rows.map(({ name, body }) => [name, JSON.parse(body) as Body<K>]));
}

/** Small JSON values by kind and name. `DocumentKinds` lists the kinds. */
export class Documents {
  constructor(private readonly database: LedgerDatabase) {}

  get<K extends Kind>(kind: K, name: string): Promise<Body<K> | undefined> {
    return readDocument(this.database, kind, name);
  }

  put<K extends Kind>(kind: K, name: string, value: Body<K>): Promise<void> {
    return this.database.transaction((sql) => writeDocument(sql, kind, name, value));
  }

  /** Changes a document with no other writer in between, and gives what it became. */
  update<K extends Kind>(kind: K, name: string, change: (current: Body<K> | undefined) => Body<K>): Promise<Body<K>> {
    return this.database.transaction(async (sql) => {
      const value = change(await readDocument(sql, kind, name));
      await writeDocument(sql, kind, name, value);
      return value;
    });
  }

  async remove(kind: Kind, name: string): Promise<void> {
    await this.database.run('delete from daybook_documents where kind = ? and name = ?', kind, name);
  }

  /** The documents of a kind whose names start with `prefix`, by name. */
  list<K extends Kind>(kind: K, prefix = ''): Promise<Map<string, Body<K>>> {
    return listDocuments(this.database, kind, prefix);
  }
}
