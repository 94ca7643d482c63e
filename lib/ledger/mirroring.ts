import { inGroups, type LedgerDatabase, placeholders } from './database';
import { readDocument, writeDocument } from './documents';
import { FIELDS, type KeptLetter, type LetterRow, letterOf } from './letters';

/** A letter as it stood when it was read. `seen` changes whenever a run finds it again. */
export type MirroredLetter = KeptLetter & { seen: number };

const PAGE = 200;

/** Which dead letters a job's `dlq` target has, as they are now. Every change of a letter sets `mirrored` to 0. */
export class Mirroring {
  constructor(private readonly database: LedgerDatabase) {}

  /** A new target has none of them yet. */
  aim(job: string, target: string): Promise<void> {
    return this.database.transaction(async (sql) => {
      if ((await readDocument(sql, 'mirror', job)) === target) return;
      await sql.run('update daybook_letters set mirrored = 0 where job = ? and mirrored = 1', job);
      await writeDocument(sql, 'mirror', job, target);
    });
  }

  /** A page of the letters that the target lacks or holds in an older state, by id. */
  async owed(job: string, afterId: string): Promise<MirroredLetter[]> {
    const rows = await this.database.all<LetterRow & { seen: number }>(
      `select ${FIELDS}, seen from daybook_letters where job = ? and mirrored = 0 and id > ? order by id limit ${PAGE}`,
      ...[job, afterId],
    );
    return rows.map((row) => ({ ...letterOf(row), seen: row.seen }));
  }

  /** Notes that these states were written. A letter that has changed since is owed again, whoever wrote it meanwhile. */
  async settle(letters: Pick<MirroredLetter, 'id' | 'status' | 'seen'>[]): Promise<void> {
    for (const group of inGroups(letters, PAGE)) {
      const states = group.flatMap(({ id, status, seen }) => [id, status, seen]);
      const ids = group.map(({ id }) => id);
      await this.database.run(
        `update daybook_letters set mirrored = case id ${'when ? then (status = ? and seen = ?) '.repeat(group.length)} end
         where id in (${placeholders(ids)})`,
        ...[...states, ...ids],
      );
    }
  }
}
