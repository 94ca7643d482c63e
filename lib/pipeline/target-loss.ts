import type { OutputWriter, Workspace } from '../connectors/connector';
import { sameName } from '../core/columns';
import { JobError } from '../core/errors';
import type { JobOutput } from '../core/job';
import { DATE_COLUMN } from '../core/modes';
import { counted } from '../core/words';
import type { Session } from '../engine/session';
import { quoteName, readParquet } from '../engine/sql';
import { type DateEntry, lastPublishingToken } from '../ledger/entries';
import { writerOf } from '../project/connections';
import { type Attempt, resultIn, type StagedResult } from './attempt';
import { findDeliveryLoss } from './delivery';

/** Whether the ledger's entries of the date show that the commit with the target's `token` may safely be replaced. */
type Vouches = (entries: DateEntry[], target: string, token: number | undefined) => boolean;

/** How many of the rows in `held` the result would delete or change. A merge that removes no missing keys touches only the result's. */
async function countLost(session: Session, output: JobOutput, held: string, result: StagedResult, file: string) {
  const heldColumns = await session.describe(held);
  const isHeld = (name: string) => heldColumns.some((column) => sameName(column.name, name));
  const shared = result.columns.filter(({ name }) => name !== DATE_COLUMN && isHeld(name));
  const names = shared.map(({ name }) => quoteName(name));
  const emptied = result.omitted.filter(isHeld).map(quoteName);
  const typed = shared.map(({ type }, at) => `try_cast(${names[at]} as ${type}) as ${names[at]}`);
  const before = `select ${['1 as _daybook_row', ...typed, ...emptied.map((name) => `${name} is null`)].join(', ')} from (${held})`;
  const after = `select ${['1 as _daybook_row', ...names, ...emptied.map(() => 'true')].join(', ')} from ${readParquet(file)}`;
  const key = output.mode === 'merge' && !output.delete?.missing ? (output.key ?? []) : undefined;
  if (key && (result.count === 0 || !key.every(isHeld))) return 0;
  const touched = key ? `from (${before}) semi join (${after}) using (${key.map(quoteName).join(', ')})` : before;
  return session.number(`select count(*) from ((${touched}) except all (${after}))`);
}

async function heldRows(destination: OutputWriter, workspace: Workspace, date: string) {
  try {
    return { query: await destination.read(workspace, [date]) };
  } catch (error) {
    if (error instanceof JobError) return { unreadable: error.message };
    throw error;
  }
}

/** Says which rows of the date the attempt's results would take from a target that the ledger does not vouch for. */
export async function findLoss(attempt: Attempt, session: Session, vouches: Vouches): Promise<string | undefined> {
  const { context, job, claim, draft } = attempt;
  const entries = await context.ledger.dates.allEntries(job.name, claim.date, claim.date);
  for (const [name, result] of Object.entries(draft.results)) {
    const output = job.outputs[name] as JobOutput;
    const { target } = output;
    const workspace = await attempt.workspace(session, 'held');
    if (output.file) {
      const loss = await findDeliveryLoss(attempt, output, workspace, (token) => vouches(entries, target, token));
      if (loss) return loss;
      continue;
    }
    const destination = await writerOf(context.project, output);
    const token = (await destination.commits(workspace, [claim.date]))[claim.date];
    // A retry of the write step may find its own commit.
    if (token === claim.token || vouches(entries, target, token)) continue;
    const { query, unreadable } = await heldRows(destination, workspace, claim.date);
    if (unreadable) return `What ${target} holds of this date cannot be read, and it stays. ${unreadable}`;
    const lost = query && (await countLost(session, output, query, result, resultIn(await attempt.folder(result.key))));
    if (lost) return `${target} would lose ${counted(lost, 'row')} of this date, and they stay.`;
  }
  return undefined;
}

/** A ledger that was restored from a backup may hold older input and fewer fixes than the target's rows were made from. */
export async function refuseOutdatedReplay(attempt: Attempt, session: Session): Promise<void> {
  const { job, task, claim, draft, rules } = attempt;
  if (task.input !== 'landed' || rules.readsMessages || Object.keys(draft.landing?.keys ?? {}).length === 0) return;
  const loss = await findLoss(attempt, session, (entries, _, token = 0) =>
    [0, ...entries.map(lastPublishingToken)].some((known) => token <= known),
  );
  if (!loss) return;
  throw new JobError(
    `a run that this ledger has no record of published the date since its input landed, as happens after a restore. ${loss} Run "daybook run ${job.name} --date ${claim.date}", which reads the sources again and applies the fixes.`,
  );
}
