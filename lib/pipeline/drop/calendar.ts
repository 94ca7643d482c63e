import type { Workspace } from '../../connectors/connector';
import { JobError } from '../../core/errors';
import { targetsOf } from '../../core/job';
import { isDone } from '../../core/owed';
import { type DropCalendar, isNeverOwed, type Takings } from '../../core/taken-files';
import { bestEntries, type DateEntry, doneBy, isRunOf, lastPublishingToken } from '../../ledger/entries';
import { writerOf } from '../../project/connections';
import type { Attempt } from '../attempt';
import { trackedStates } from '../tracker';

/** The calendar of a drop folder, with what the running date needs to know of itself. */
export interface Standing extends DropCalendar {
  /** The dates that are done though nothing says which files they took, oldest first. */
  unlisted: string[];
  /** Its rows may be in a target. */
  hasPublished: boolean;
  /** The newest token under which each date was committed to a target. */
  commits: Map<string, number>;
}

async function commitsOf({ job, context }: Attempt, workspace: Workspace): Promise<Map<string, number>> {
  const commits = new Map<string, number>();
  for (const output of Object.values(job.outputs)) {
    const writer = await writerOf(context.project, output);
    for (const [date, token] of Object.entries(await writer.commits(workspace)))
      commits.set(date, Math.max(token, commits.get(date) ?? 0));
  }
  return commits;
}

/** The dates whose newest commit was made by a run that this ledger knows nothing of, oldest first. */
function unrecorded(commits: Map<string, number>, entries: DateEntry[]): string[] {
  const known = new Map<string, number>();
  for (const entry of entries) known.set(entry.date, Math.max(lastPublishingToken(entry), known.get(entry.date) ?? 0));
  return [...commits.keys()].filter((date) => (commits.get(date) ?? 0) > (known.get(date) ?? 0)).sort();
}

function lostLedger(job: string, dates: string[]): JobError {
  const range = [...new Set([dates[0], dates.at(-1)])].join(' to ');
  return new JobError(
    `the target holds ${range}, but the ledger has no record of the files taken for that, so \`take: new\` could load one twice. ` +
      `Restore the ledger; or keep those rows with "daybook mark ${job} --from ${dates[0]} --to ${dates.at(-1)} --as succeeded", ` +
      'after which the files modified up to then count as loaded; or empty the target and backfill.',
  );
}

const unknownFiles = () =>
  new JobError(
    'the ledger has no record of the files that this date took, so running it again could lose or double rows. ' +
      'Restore the ledger, or empty the target and backfill.',
  );

/**
 * Asks the ledger and the targets how the job's dates stand, and refuses to go on if they disagree.
 * It gives a function, since other dates may list their files before this one does.
 */
export async function standingOf(attempt: Attempt, workspace: Workspace): Promise<(takings: Takings) => Standing> {
  const { context, job, claim } = attempt;
  // In this order: a date lists its files, then notes that it is publishing, then commits, and then is done.
  const commits = await commitsOf(attempt, workspace);
  const live = await context.ledger.claims.live(job.name);
  const states = await trackedStates(context, job);
  const entries = await context.ledger.dates.allEntries(job.name);
  for (const date of [...live, claim.date]) if (!states.has(date)) states.set(date, 'running');

  const doneHow = new Map(bestEntries(entries, targetsOf(job)).map((entry) => [entry.date, doneBy(entry)]));
  const closed = new Set([...states.keys()].filter((date) => isDone(states.get(date)) || doneHow.get(date)));
  if (states.get(claim.date) === 'skipped') closed.delete(claim.date);
  const foreign = unrecorded(commits, entries);
  const hasPublished =
    commits.has(claim.date) ||
    entries.some((entry) => entry.date === claim.date && isRunOf(entry, job) && lastPublishingToken(entry) > 0);

  return (takings) => {
    // A date that this ledger saw succeed keeps its files, so a later commit of it has the same ones.
    const doubted = new Set(foreign.filter((date) => doneHow.get(date) !== 'run' || !takings.has(date)));
    const open = [...doubted].filter((date) => !closed.has(date));
    if (open.length > 0) throw lostLedger(job.name, open);
    if (doubted.has(claim.date)) throw unknownFiles();
    const isUnlisted = (date: string) =>
      doubted.has(date)
        ? takings.get(date)?.presumedAt !== commits.get(date)
        : !takings.has(date) && states.get(date) !== 'skipped';
    const unlisted = [...closed].filter(isUnlisted).sort();
    return {
      isClosed: (date) => closed.has(date) || (date !== claim.date && isNeverOwed(job, states, date)),
      // A date that was only marked, and published nothing, did not load the late files of one that ran.
      presumedOwner: (modifiedIn) =>
        unlisted.find((date) => date >= modifiedIn && (commits.has(date) || doneHow.get(modifiedIn) !== 'run')),
      unlisted,
      hasPublished,
      commits,
    };
  };
}
