import { inGroups, insert, type LedgerDatabase, placeholders, type Sql } from './database';

/** Digests of the ids and keys of messages, each with its message's publish time. */
export type Fingerprints = Map<string, number>;

const PER_STATEMENT = 500;
const FORGOTTEN_AT_ONCE = 20_000;

export async function knownAmong(sql: Sql, job: string, fingerprints: string[]): Promise<Set<string>> {
  const known = new Set<string>();
  for (const group of inGroups(fingerprints, PER_STATEMENT)) {
    const query = `select fingerprint from daybook_messages where job = ? and fingerprint in (${placeholders(group)})`;
    const rows = await sql.all<{ fingerprint: string }>(query, job, ...group);
    for (const { fingerprint } of rows) known.add(fingerprint);
  }
  return known;
}

export async function remember(sql: Sql, job: string, fingerprints: Fingerprints): Promise<void> {
  for (const group of inGroups([...fingerprints], PER_STATEMENT)) {
    const rows = group.map(([fingerprint, published_at]) => ({ job, fingerprint, published_at }));
    await insert(sql, 'daybook_messages', rows);
  }
}

/** Which messages each stream has landed. */
export class Messages {
  constructor(private readonly database: LedgerDatabase) {}

  known(job: string, fingerprints: string[]): Promise<Set<string>> {
    return knownAmong(this.database, job, fingerprints);
  }

  /** Forgets those published before a time, a part at a time so that other writers get their turn. */
  async forget(job: string, before: number): Promise<void> {
    for (let limit = 0; limit < before; ) {
      const [next] = await this.database.all<{ published_at: number }>(
        `select published_at from daybook_messages where job = ? order by published_at limit 1 offset ${FORGOTTEN_AT_ONCE}`,
        job,
      );
      limit = Math.min(before, (next?.published_at ?? before) + 1);
      await this.database.run('delete from daybook_messages where job = ? and published_at < ?', job, limit);
    }
  }
}
