import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import type { Destination, Workspace } from '../connectors/connector';
import type { Entry } from '../connectors/ledger/entries';
import { sameName } from '../core/columns';
import { JobError, MissingInputError } from '../core/errors';
import type { Job } from '../core/job';
import { DATE_COLUMN } from '../core/modes';
import type { SourceReceipt } from '../core/receipt';
import type { Source } from '../core/schema/source';
import { counted } from '../core/words';
import { firstBytes } from '../engine/read/framing/bytes';
import type { Session } from '../engine/session';
import { quoteName, readParquet } from '../engine/sql';
import { destinationOf } from '../project/systems';
import type { Attempt, StagedResult } from './attempt';
import { EMPTY_ON_PURPOSE, type Landed } from './land';
import { resultIn } from './transform';

// Input that is missing or has no bytes says nothing about its date, so it may not take rows from a target.
// The ledger may be lost, restored or new to the job, so the target itself is asked.

type Output = Job['outputs'][string];

const BYTE_ORDER_MARK = /^(\xef\xbb\xbf|\xff\xfe(\0\0)?|(\0\0)?\xfe\xff)/;

/** Whether a file, unpacked, has only a byte-order mark and white space. A file with no header says "no rows" with a blank line. */
async function isBlank(path: string, { header }: Source): Promise<boolean> {
  const content = header === false ? /./s : /[^ \t\r\n\0]/;
  const isZipped = (await firstBytes({ path, start: 0, end: 2 }, 2)).toString('hex') === '1f8b';
  const file = createReadStream(path, { highWaterMark: 4096 });
  let isFirst = true;
  for await (const chunk of isZipped ? pipeline(file, createGunzip(), () => {}) : file) {
    const text: string = chunk.toString('latin1');
    if (content.test(isFirst ? text.replace(BYTE_ORDER_MARK, '') : text)) return false;
    isFirst = false;
  }
  return true;
}

/** What a source that has been read lacks, in words, if anything. A program that exits 0 is believed. */
export async function absenceOf(source: Source, landed: Landed, receipt?: SourceReceipt): Promise<string | undefined> {
  if (!source.path || landed.missing) return landed.missing ?? landed.unconfirmed;
  for (const { name, path } of landed.files) if (await isBlank(path, source)) return `${name} is empty`;
  const headless = source.header !== false && receipt?.detected?.find(({ empty }) => empty);
  return headless ? `${headless.file} is empty` : undefined;
}

/** Whether the ledger shows that the target's rows were made without this input too. `token` is the target's own. */
function wasAbsentBefore({ draft }: Attempt, entry: Entry, target: string, token: number | undefined): boolean {
  if (token === undefined || entry.published[target]?.token !== token) return false;
  const isOneRun = Object.values(entry.published).every((commit) => commit.token === token);
  return Object.keys(draft.absent ?? {}).every((name) => {
    // After a failed attempt the receipt is that attempt's, and only the counts of the last success are left.
    if (entry.token !== token) return isOneRun && entry.hadRecords[name] === 0;
    const version = entry.receipt?.inputs[name];
    return entry.receipt?.sources[name]?.read === 0 || (!!version && version === draft.receipt.inputs[name]);
  });
}

/** How many of the rows in `held` the result would delete or change. A merge touches only the result's keys. */
async function countLost(session: Session, output: Output, held: string, result: StagedResult, file: string) {
  const heldColumns = await session.describe(held);
  const isHeld = (name: string) => heldColumns.some((column) => sameName(column.name, name));
  const shared = result.columns.filter(({ name }) => name !== DATE_COLUMN && isHeld(name));
  const names = shared.map(({ name }) => quoteName(name));
  const emptied = result.omitted.filter(isHeld).map(quoteName);
  const typed = shared.map(({ type }, at) => `try_cast(${names[at]} as ${type}) as ${names[at]}`);
  const before = `select ${['1 as _daybook_row', ...typed, ...emptied.map((name) => `${name} is null`)].join(', ')} from (${held})`;
  const after = `select ${['1 as _daybook_row', ...names, ...emptied.map(() => 'true')].join(', ')} from ${readParquet(file)}`;
  const key = output.mode === 'merge' ? (output.key ?? []) : undefined;
  if (key && (result.count === 0 || !key.every(isHeld))) return 0;
  const touched = key ? `from (${before}) semi join (${after}) using (${key.map(quoteName).join(', ')})` : before;
  return session.number(`select count(*) from ((${touched}) except all (${after}))`);
}

async function heldRows(destination: Destination, workspace: Workspace, date: string) {
  try {
    return { query: await destination.read(workspace, [date]) };
  } catch (error) {
    if (error instanceof JobError) return { unreadable: error.message };
    throw error;
  }
}

/** What publishing a result would cost its target, in words, if anything. */
async function lossTo(attempt: Attempt, session: Session, output: Output, result: StagedResult) {
  const { context, job, claim } = attempt;
  const { target } = output;
  const destination = await destinationOf(context.project, output);
  const workspace = await attempt.workspace(session, 'held');
  const token = (await destination.commits(workspace, [claim.date]))[claim.date];
  const entries = await context.ledger.dates.allEntries(job.name, claim.date, claim.date);
  if (entries.some((entry) => wasAbsentBefore(attempt, entry, target, token))) return undefined;
  const { query, unreadable } = await heldRows(destination, workspace, claim.date);
  if (unreadable) return `What ${target} holds of this date cannot be read, and it stays. ${unreadable}`;
  const lost = query && (await countLost(session, output, query, result, resultIn(await attempt.folder(result.key))));
  return lost ? `Without it ${target} would lose ${counted(lost, 'row')} of this date, and they stay.` : undefined;
}

/** Fails the date, before any output is published, if absent input would delete or change its rows in a target. */
export async function refuseLossToAbsentInput(attempt: Attempt, session: Session): Promise<void> {
  const { job, draft } = attempt;
  const absences = Object.entries(draft.absent ?? {}).map(([name, what]) => `source "${name}": ${what}.`);
  if (absences.length === 0) return;
  for (const [name, result] of Object.entries(draft.results)) {
    const loss = await lossTo(attempt, session, job.outputs[name] as Output, result);
    if (!loss) continue;
    // The date keeps the landed input and the dead letters that its published rows came from.
    Object.assign(draft, { landing: undefined, letters: {} });
    draft.receipt.sources = {};
    throw new MissingInputError(
      `${absences.join(' ')} ${loss} Put the input back and run it again. ${EMPTY_ON_PURPOSE}`,
    );
  }
  // A retry of this step may find some outputs published already.
  draft.absent = {};
  await attempt.keepDraft();
}
