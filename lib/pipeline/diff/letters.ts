import { join } from 'node:path';
import type { Workspace } from '../../connectors/connector';
import { type NamedRow, namedRows } from '../../engine/compare-rows';
import type { Attempt } from '../attempt';
import { deadRows, findingsOf } from '../dead-rows';

export interface LetterDiff {
  /** Open dead letters that would close. */
  healed: number;
  /** Records that would become dead letters. */
  new_dead: number;
  /** The first of each, with their id, source, file, line and reason. */
  samples: { healed: NamedRow[]; new_dead: NamedRow[] };
}

/** Compares the dead records of an attempt with its date's open letters. A date that fails heals none. */
export async function diffLetters(
  attempt: Attempt,
  { session, folder }: Workspace,
  { hasFailed, limit }: { hasFailed: boolean; limit: number },
): Promise<LetterDiff> {
  const { job, date } = attempt.claim;
  const pages = attempt.context.ledger.letters.pages({ job, from: date, to: date, status: 'open' });
  const open = await deadRows(pages, join(folder, 'open.jsonl'));
  const found = await deadRows(findingsOf(attempt), join(folder, 'found.jsonl'));
  const healed = `from (${open}) anti join (${found}) using (id) where ${!hasFailed}`;
  const newDead = `from (${found}) anti join (${open}) using (id)`;
  const first = (rows: string) => namedRows(session, `select * ${rows} order by source, file, line limit ${limit}`);
  return {
    healed: await session.number(`select count(*) ${healed}`),
    new_dead: await session.number(`select count(*) ${newDead}`),
    samples: { healed: await first(healed), new_dead: await first(newDead) },
  };
}
