import type { Outcome } from '../connectors/connector';
import type { OutputReceipt } from '../core/receipt';
import type { DateEntry } from '../ledger/entries';

// In a merged target later dates take rows over, so only its total can be checked. Only a revision lowers that total.

export type Commit = OutputReceipt & { date: string; token: number; isPart: boolean };

/** What each date, or part, last gave to a target, whichever run it was in. */
export function commitsTo(target: string, entries: DateEntry[]): Commit[] {
  const latest = new Map<string, Commit>();
  for (const { date, batches, published } of entries) {
    const [commit, place] = [published[target], `${date} ${batches?.first}`];
    if (commit && commit.token > (latest.get(place)?.token ?? 0))
      latest.set(place, { ...commit, date, isPart: batches !== undefined });
  }
  return [...latest.values()];
}

const highest = (numbers: number[]): number => numbers.reduce((a, b) => Math.max(a, b), 0);

/** The commits from before the last known loss of rows, and of those since, the one that left the present total. */
export function mergeHistory(commits: Commit[]): { doubted: Commit[]; fullest: Commit | undefined } {
  const lostUpTo = highest(commits.map(({ tally }) => tally?.lost_up_to ?? 0));
  const counted = commits.filter(({ token, tally }) => tally && token > lostUpTo);
  const revisions = counted.filter(({ deleted }) => deleted !== undefined);
  const last = revisions.sort((a, b) => (a.tally?.version ?? 0) - (b.tally?.version ?? 0)).at(-1);
  const since = counted.filter((it) => it === last || (it.deleted === undefined && it.token > (last?.token ?? 0)));
  since.sort((a, b) => (a.tally?.rows ?? 0) - (b.tally?.rows ?? 0) || a.token - b.token);
  return { doubted: commits.filter(({ token }) => token <= lostUpTo), fullest: since.at(-1) };
}

/**
 * A date's outcome as its receipt keeps it. If the target had fewer rows than the `earlier` commits left there, the
 * tally says so until each of those dates has been merged again. Otherwise the new total would hide the loss.
 */
export function withLossNoted({ newKeys, before, ...outcome }: Outcome, date: string, earlier: Commit[]): Outcome {
  if (!outcome.tally || (newKeys === undefined && !before)) return outcome;
  const { doubted, fullest } = mergeHistory(earlier);
  // The ledger may not have the revision before this one yet, and then nothing can be said.
  const previous = before?.revision ? earlier.find(({ tally }) => tally?.version === before.revision) : fullest;
  const found = before ? before.rows : outcome.tally.rows - (newKeys ?? 0);
  const hasLostRows = found !== undefined && found < (previous?.tally?.rows ?? 0);
  const suspects = (hasLostRows ? earlier : doubted).filter((commit) => commit.date !== date);
  if (suspects.length === 0) return outcome;
  const tally = { ...outcome.tally, lost_up_to: highest(suspects.map(({ token }) => token)) };
  return { ...outcome, tally };
}
