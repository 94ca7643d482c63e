import { FencedError } from '../core/errors';
import { spanOf } from '../core/modes';
import { isDone } from '../core/owed';
import type { DateTask, Unit } from '../core/run';
import { insert, type LedgerDatabase, nextToken, type Sql } from './database';
import { batchRange, bestEntries, type DateEntry, overlapping, selectEntries, unitColumns, unitOf } from './entries';

/** How long a claim holds other runs off after its last sign of life. It saves work; tokens are what keep data safe. */
export const LEASE_MS = 15_000;

/** One attempt at a date. */
export interface Claim extends Unit {
  token: number;
}

interface ClaimRow {
  job: string;
  date: string;
  batch: number;
  last_batch: number;
  token: number;
  owner: string;
  expires_at: number;
  turn: number;
  draft: string | null;
}

const OWN = 'job = ? and date = ? and token = ?';
const own = ({ job, date, token }: Claim) => [job, date, token];

const heldIn = <Draft>(row: ClaimRow) => ({
  claim: { ...unitOf(row), token: row.token },
  owner: row.owner,
  draft: row.draft ? (JSON.parse(row.draft) as Draft) : undefined,
});

function claimsOn(sql: Sql, unit: Unit): Promise<ClaimRow[]> {
  const [where, ...values] = overlapping(unit);
  return sql.all<ClaimRow>(`select * from daybook_claims where ${where}`, ...values);
}

/** Extends a claim's lease, or throws when another attempt has taken the date. */
export async function holdClaim(sql: Sql, claim: Claim): Promise<void> {
  const expiresAt = Date.now() + LEASE_MS;
  const held = await sql.run(`update daybook_claims set expires_at = ? where ${OWN}`, expiresAt, ...own(claim));
  if (held === 0) throw new FencedError(claim.token);
}

export async function dropClaim(sql: Sql, claim: Claim): Promise<void> {
  await sql.run(`delete from daybook_claims where ${OWN}`, ...own(claim));
}

/** This run has done the date already, or a newer run of another version has, which an older one must not undo. */
function needsNoRun(task: DateTask, entry: DateEntry): boolean {
  if (entry.status === 'early') return entry.run >= task.run;
  if (!isDone(entry.status) || String(batchRange(entry)) !== String(batchRange(task))) return false;
  if (task.ifOwed) return true;
  if (entry.status === 'skipped') return false;
  const hasJustRun = entry.run === task.run && entry.status === 'succeeded';
  return hasJustRun || (entry.run > task.run && entry.snapshot !== task.snapshot);
}

/** Who is working on which date, and how far they have come. */
export class Claims {
  constructor(private readonly database: LedgerDatabase) {}

  /**
   * Starts an attempt with a token above `above`, taking over from one of the same owner or one whose lease is over.
   * A part whose entry was merged with its neighbours' is claimed together with them.
   */
  take(
    asked: DateTask,
    by: { owner: string; targets: string[]; above?: number | undefined },
  ): Promise<Claim | 'busy' | 'done'> {
    return this.database.transaction(async (sql) => {
      const entries = await selectEntries(sql, ...overlapping(asked));
      const task = { ...asked, batches: asked.batches && spanOf([asked.batches, ...entries.map((it) => it.batches)]) };
      const [entry] = bestEntries(entries, by.targets);
      if (entry && needsNoRun(task, entry)) return 'done';
      const rivals = await claimsOn(sql, task);
      if (rivals.some((rival) => rival.owner !== by.owner && rival.expires_at > Date.now())) return 'busy';
      for (const rival of rivals) await dropClaim(sql, rival);
      const { job, date, batches } = task;
      const token = await nextToken(sql, by.above);
      const lease = { owner: by.owner, expires_at: Date.now() + LEASE_MS };
      await insert(sql, 'daybook_claims', [{ ...unitColumns(task), ...lease, token, turn: 0 }]);
      return { job, date, batches, token };
    });
  }

  hold(claim: Claim): Promise<void> {
    return holdClaim(this.database, claim);
  }

  drop(claim: Claim): Promise<void> {
    return dropClaim(this.database, claim);
  }

  /** Gives an attempt to another workflow, which may then close it or take over from it at once. */
  async passTo(claim: Claim, owner: string): Promise<void> {
    await this.database.run(`update daybook_claims set owner = ? where ${OWN}`, owner, ...own(claim));
  }

  /**
   * Hands an attempt's draft to the next activity. An earlier one that timed out but runs on can no longer change it.
   * This is a compare-and-swap, since a transaction would hold up all the workers of a shared ledger.
   */
  async takeTurn<Draft>(unit: Unit, token: number): Promise<{ claim: Claim; turn: number; draft: Draft | undefined }> {
    const key = own({ ...unit, token });
    const read = async () => {
      const [row] = await this.database.all<ClaimRow>(`select * from daybook_claims where ${OWN}`, ...key);
      if (!row) throw new FencedError(token);
      return row;
    };
    for (;;) {
      const { turn } = await read();
      const advance = `update daybook_claims set turn = turn + 1 where ${OWN} and turn = ?`;
      // The draft is read again, since the earlier activity may have saved it in between.
      if (await this.database.run(advance, ...key, turn)) return { ...heldIn<Draft>(await read()), turn: turn + 1 };
    }
  }

  /** Keeps what an attempt has so far, or throws when it is no longer this activity's turn. */
  async saveDraft(claim: Claim, turn: number, draft: unknown): Promise<void> {
    const update = `update daybook_claims set draft = ?, expires_at = ? where ${OWN} and turn = ?`;
    const saved = await this.database.run(update, JSON.stringify(draft), Date.now() + LEASE_MS, ...own(claim), turn);
    if (saved === 0) throw new FencedError(claim.token);
  }

  /** The attempt on a unit, if there is one, live or not. */
  async on<Draft>(unit: Unit): Promise<{ claim: Claim; owner: string; draft: Draft | undefined } | undefined> {
    const [row] = await claimsOn(this.database, unit);
    return row && heldIn<Draft>(row);
  }

  /** The tokens of all the attempts on a date, live or not. */
  async tokensOn({ job, date }: Unit): Promise<number[]> {
    const query = 'select token from daybook_claims where job = ? and date = ?';
    const rows = await this.database.all<ClaimRow>(query, job, date);
    return rows.map(({ token }) => token);
  }

  /** The dates of a job that are being worked on now. */
  async live(job: string): Promise<Set<string>> {
    const query = 'select date from daybook_claims where job = ? and expires_at > ?';
    const rows = await this.database.all<{ date: string }>(query, job, Date.now());
    return new Set(rows.map((row) => row.date));
  }
}
