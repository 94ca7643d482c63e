import type { ProjectContext } from '../../project/context';
import { proposalsFor, type RepairRequest } from './choice';
import { LetterOrigins } from './letter-origins';
import type { Proposal } from './set-cells';
import { tryTogether, type Verdict } from './trial';

/** What a replay would make of one letter. */
export interface TriedLetter extends Verdict {
  id: string;
  date: string;
  /** The text that was tried: its new fix, else its current one, else the record. */
  text: string;
}

export interface DryRunCounts {
  would_pass: number;
  would_fail: number;
  unknown: number;
}

const COUNTED_AS = { passes: 'would_pass', fails: 'would_fail', unknown: 'unknown' } as const;

async function tryDate(origins: LetterOrigins, proposals: Proposal[]): Promise<TriedLetter[]> {
  const groups = new Map<string, Proposal[]>();
  for (const proposal of proposals) {
    const { batch, source, stage } = proposal.letter;
    const origin = JSON.stringify([batch, source, stage === 'write']);
    if (!groups.has(origin)) groups.set(origin, []);
    groups.get(origin)?.push(proposal);
  }
  const trials = [];
  for (const group of groups.values()) trials.push({ group, ...(await tryTogether(origins, group)) });
  const dateFailure = trials.find((trial) => trial.dateFailure)?.dateFailure;
  const heldBack: Verdict = {
    verdict: 'fails',
    reason: `it passes, but its date would fail: ${dateFailure}`,
    column: null,
  };
  return trials.flatMap(({ group, verdicts }) =>
    group.map(({ letter, fix, unedited }) => {
      const own = verdicts.get(letter.id) as Verdict;
      const verdict = own.verdict === 'passes' && dateFailure ? heldBack : own;
      const reason = verdict.reason && unedited ? `${verdict.reason} (not edited: ${unedited})` : verdict.reason;
      return { id: letter.id, date: letter.date, ...verdict, reason, text: fix ?? letter.fix ?? letter.raw };
    }),
  );
}

/** Tries a repair and stores nothing. `take` gets the letters of one date at a time. */
export function tryRepair(
  context: ProjectContext,
  job: string,
  repair: RepairRequest,
  take: (letters: TriedLetter[]) => void | Promise<void>,
): Promise<DryRunCounts> {
  return LetterOrigins.use(context, job, async (origins) => {
    // A mistake in the SQL may show only at the last letter, and must come before any result is given.
    if (repair.set?.length) for await (const _ of proposalsFor(origins, job, repair));
    const counts = { would_pass: 0, would_fail: 0, unknown: 0 };
    const pending: Proposal[] = [];
    async function finishDate() {
      const tried = await tryDate(origins, pending.splice(0));
      for (const letter of tried) {
        counts[COUNTED_AS[letter.verdict]]++;
        letter.reason &&= context.project.environment.redact(letter.reason);
      }
      if (tried.length > 0) await take(tried);
    }
    for await (const proposals of proposalsFor(origins, job, repair)) {
      if (pending[0]?.letter.date !== proposals[0]?.letter.date) await finishDate();
      pending.push(...proposals);
    }
    await finishDate();
    return counts;
  });
}
