import { openLettersByDate } from '../../ledger/letter-counts';
import type { KeptLetter, Reason } from '../../ledger/letters';
import type { ProjectContext } from '../../project/context';

/** What the report says of a job's open dead letters. */
export interface OpenLetters {
  /** Why they are dead, the commonest reason first. Only the first few have samples. */
  reasons: (Reason & { samples?: KeptLetter[] })[];
  /** How many each date has, oldest first. */
  lettersByDate: Map<string, number>;
}

/** How many reasons get samples, and how many each gets. With no reasons, the letters are only counted. */
export interface LetterDepth {
  reasons: number;
  samples: number;
}

export async function readLetters({ ledger }: ProjectContext, job: string, depth: LetterDepth): Promise<OpenLetters> {
  const open = { job, status: 'open' } as const;
  const lettersByDate = await openLettersByDate(ledger.database, job);
  const reasons: OpenLetters['reasons'] = depth.reasons > 0 ? await ledger.letters.reasons(open) : [];
  for (const it of reasons.slice(0, depth.reasons))
    it.samples = await ledger.letters.excerpts({ ...open, reason: it.reason }, 0, depth.samples);
  return { reasons, lettersByDate };
}
