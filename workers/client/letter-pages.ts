import type { KeptLetter, LetterFilter } from '../../lib/ledger/letters';
import type { ProjectContext } from '../../lib/project/context';

export interface LetterPage {
  /** How many letters match, on all pages. */
  total: number;
  offset: number;
  /** By job, date and line. `raw` and `fix` are cut short; `letterCells` and `letterWithHistory` give them whole. */
  letters: KeptLetter[];
}

const LARGEST_PAGE = 500;

/**
 * One page of the matching letters. `countLettersByReason` groups the same letters, and each group's `reason` is a
 * value for the filter key of that name, here and in `startRepair` and `discardChosen`.
 */
export async function letterPage(
  { ledger }: ProjectContext,
  filter: LetterFilter,
  { offset = 0, limit = 50 }: { offset?: number; limit?: number } = {},
): Promise<LetterPage> {
  const letters = await ledger.letters.excerpts(filter, offset, Math.min(limit, LARGEST_PAGE));
  return { total: await ledger.letters.count(filter), offset, letters };
}
