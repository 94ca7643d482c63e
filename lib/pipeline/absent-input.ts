import { isOverHttp } from '../connectors/http/source-keys';
import { MissingInputError } from '../core/errors';
import type { Source } from '../core/schema/source';
import type { ReadResult } from '../engine/read/request';
import type { Session } from '../engine/session';
import type { DateEntry } from '../ledger/entries';
import type { Attempt } from './attempt';
import { EMPTY_ON_PURPOSE, type Landed } from './land';
import { findLoss } from './target-loss';

// Input that is missing or has no bytes says nothing about its date, so it may not take rows from a target.
// The ledger may be lost, restored or new to the job, so the target itself is asked.

/** What a source that has been read lacks, in words, if anything. A program that exits 0 is believed. */
export function absenceOf(source: Source, landed: Landed, { receipt, blankFile }: ReadResult): string | undefined {
  if (!(source.path || isOverHttp(source)) || landed.missing) return landed.missing ?? landed.unconfirmed;
  if (blankFile) return `${blankFile} is empty`;
  const headless = source.header !== false && receipt.detected?.find(({ empty }) => empty);
  return headless ? `${headless.file} is empty` : undefined;
}

/** Whether the ledger shows that the target's rows were made without this input too. `token` is the target's own. */
function wasAbsentBefore({ draft }: Attempt, entry: DateEntry, target: string, token: number | undefined): boolean {
  if (token === undefined || entry.published[target]?.token !== token) return false;
  const isOneRun = Object.values(entry.published).every((commit) => commit.token === token);
  return Object.keys(draft.absent ?? {}).every((name) => {
    // After a failed attempt the receipt is that attempt's, and only the counts of the last success are left.
    if (entry.token !== token) return isOneRun && entry.hadRecords[name] === 0;
    const version = entry.receipt?.inputs[name];
    return entry.receipt?.sources[name]?.read === 0 || (!!version && version === draft.receipt.inputs[name]);
  });
}

/** Fails the date, before any output is published, if absent input would delete or change its rows in a target. */
export async function refuseLossToAbsentInput(attempt: Attempt, session: Session): Promise<void> {
  const { draft } = attempt;
  const absences = Object.entries(draft.absent ?? {}).map(([name, what]) => `source "${name}": ${what}.`);
  if (absences.length === 0) return;
  const loss = await findLoss(attempt, session, (entries, target, token) =>
    entries.some((entry) => wasAbsentBefore(attempt, entry, target, token)),
  );
  if (!loss) return;
  // The date keeps the landed input and the dead letters that its published rows came from.
  Object.assign(draft, { landing: undefined, letters: {} });
  draft.receipt.sources = {};
  throw new MissingInputError(`${absences.join(' ')} ${loss} Put the input back and run it again. ${EMPTY_ON_PURPOSE}`);
}
