import { LEASE_MS } from './claims';
import type { LedgerDatabase, Sql } from './database';
import type { OwedAfter } from './document-kinds';
import { readDocument, writeDocument } from './documents';

type Subject = Pick<OwedAfter, 'job' | 'date' | 'variant'>;

const nameOf = ({ job, date, variant }: Subject): string => `${job}/${date}/${variant}`;

export const readOwedAfter = (sql: Sql, subject: Subject) => readDocument(sql, 'after', nameOf(subject));

export const writeOwedAfter = (sql: Sql, owed: OwedAfter) => writeDocument(sql, 'after', nameOf(owed), owed);

export async function removeOwedAfter(sql: Sql, subject: Subject): Promise<void> {
  await sql.run(`delete from daybook_documents where kind = 'after' and name = ?`, nameOf(subject));
}

/** One workflow's turn at the `after` steps that a date owes. Its lease keeps two runs from doing them side by side. */
export class AfterTurn {
  constructor(
    private readonly database: LedgerDatabase,
    private readonly subject: Subject,
    private readonly holder: string,
  ) {}

  /** Gives what is owed, if anything. */
  take(): Promise<OwedAfter | 'busy' | undefined> {
    return this.database.transaction(async (sql) => {
      const owed = await readOwedAfter(sql, this.subject);
      if (owed?.lease && owed.lease.holder !== this.holder && owed.lease.until > Date.now()) return 'busy';
      if (owed) await writeOwedAfter(sql, { ...owed, lease: this.newLease() });
      return owed;
    });
  }

  renew(): Promise<void> {
    return this.change((owed) => (owed.lease?.holder === this.holder ? { ...owed, lease: this.newLease() } : owed));
  }

  release(): Promise<void> {
    return this.change((owed) => (owed.lease?.holder === this.holder ? { ...owed, lease: undefined } : owed));
  }

  // These two do nothing once the date has been published again: that publication owes every step.

  note(token: number, progress: Pick<Partial<OwedAfter>, 'done' | 'failure'>): Promise<void> {
    return this.change((owed) => (owed.token === token ? { ...owed, ...progress } : owed));
  }

  settle(token: number): Promise<void> {
    return this.change((owed) => (owed.token === token ? undefined : owed));
  }

  private newLease(): OwedAfter['lease'] {
    return { holder: this.holder, until: Date.now() + LEASE_MS };
  }

  private change(changed: (owed: OwedAfter) => OwedAfter | undefined): Promise<void> {
    return this.database.transaction(async (sql) => {
      const owed = await readOwedAfter(sql, this.subject);
      const next = owed && changed(owed);
      await (next ? writeOwedAfter(sql, next) : removeOwedAfter(sql, this.subject));
    });
  }
}
