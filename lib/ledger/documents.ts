import { type LedgerDatabase, replace, type Sql } from './database';

export async function readDocument<T>(sql: Sql, kind: string, name: string): Promise<T | undefined> {
  const [row] = await sql.all<{ body: string }>(
    'select body from daybook_documents where kind = ? and name = ?',
    kind,
    name,
  );
  return row && (JSON.parse(row.body) as T);
}

export async function writeDocument(sql: Sql, kind: string, name: string, value: unknown): Promise<void> {
  await replace(sql, 'daybook_documents', { kind, name, body: JSON.stringify(value) });
}

/** Small JSON values by kind and name, such as snapshots and pins. */
export class Documents {
  constructor(private readonly database: LedgerDatabase) {}

  get<T>(kind: string, name: string): Promise<T | undefined> {
    return readDocument(this.database, kind, name);
  }

  put(kind: string, name: string, value: unknown): Promise<void> {
    return this.database.transaction((sql) => writeDocument(sql, kind, name, value));
  }

  /** Changes a document with no other writer in between, and gives what it became. */
  update<T>(kind: string, name: string, change: (held: T | undefined) => T): Promise<T> {
    return this.database.transaction(async (sql) => {
      const value = change(await readDocument<T>(sql, kind, name));
      await writeDocument(sql, kind, name, value);
      return value;
    });
  }

  async remove(kind: string, name: string): Promise<void> {
    await this.database.run('delete from daybook_documents where kind = ? and name = ?', kind, name);
  }

  /** The documents of a kind whose names start with `prefix`, by name. */
  async list<T>(kind: string, prefix = ''): Promise<Map<string, T>> {
    const rows = await this.database.all<{ name: string; body: string }>(
      'select name, body from daybook_documents where kind = ? and name >= ? and name < ? order by name',
      kind,
      prefix,
      `${prefix}\u{10ffff}`,
    );
    return new Map(rows.map(({ name, body }) => [name, JSON.parse(body) as T]));
  }
}
