import type { OutputWriter, Workspace } from '../../connectors/connector';
import type { Shelf } from '../../connectors/shelf';
import { type Column, sameName } from '../../core/columns';
import { JobError } from '../../core/errors';
import type { JobOutput } from '../../core/job';
import { isTooManyDeleted, VALID_FROM } from '../../core/revisions';
import { counted } from '../../core/words';
import type { Session } from '../../engine/session';
import type { Attempt } from '../attempt';
import { Cells, isSameKind, joinColumns } from './cells';
import { countOf, type Draft, type Given } from './draft';
import { draftHistory } from './history';
import { defineHeld, heldColumnsOf, Inputs } from './inputs';
import { type Kept, loadKept, type Manifest } from './kept';
import { draftMerge } from './merge';
import { readingOf } from './reading';
import { Timeline } from './timeline';

/** What a date would change in a target, and the revision of the target that this was worked out from. */
export interface Plan {
  base: number;
  /** Why it must not be committed. This holds only if `base` is still the target's revision. */
  problem?: JobError | undefined;
  /** None if there is a problem, or if nothing has ever shown what the key's types are. */
  change?: {
    draft: Draft;
    manifest: Manifest;
    /** How many dated rows the target held. */
    rowsBefore: number;
    /** How many rows of the result meet `delete.when`. */
    removalRows: number;
    warning: string | undefined;
  };
}

export interface Place {
  writer: OutputWriter;
  shelf: Shelf;
  workspace: Workspace;
}

const START_AFRESH = 'write to a new target, or remove this one, and backfill.';

export const lostKept = (target: string): string =>
  `what Daybook kept beside ${target} for its deletes or history is gone`;

const sameKey = (a: string[], b: string[]): boolean =>
  a.length === b.length && a.every((name) => b.some((other) => sameName(name, other)));

export function misfit({ target, mode, key = [] }: JobOutput, kept: Kept): JobError | undefined {
  if (kept.mode === mode && sameKey(kept.key, key)) return undefined;
  return new JobError(
    `${target} was written with mode ${kept.mode} and the key (${kept.key.join(', ')}), on which its deletes or history depend. Put them back, or ${START_AFRESH}`,
  );
}

/** Undefined when neither the result, what is kept nor the target has the key's columns. */
async function cellsOf(session: Session, inputs: Inputs, kept: Kept | undefined, held: Column[]) {
  const { target, mode, key = [] } = inputs.output;
  const keyIn = (columns: Column[]) => key.flatMap((name) => columns.find((it) => sameName(it.name, name)) ?? []);
  const ownKey = keyIn(inputs.columns);
  const values = mode === 'history' ? inputs.columns.filter((column) => !ownKey.includes(column)) : [];
  const offered = ownKey.length === key.length ? [...ownKey, ...values] : [];
  let columns = await joinColumns(session, target, kept?.columns ?? [], offered);
  if (mode === 'merge') {
    // The table may be wider than the result, and hold keys that the result's types cannot.
    const fits = (column: Column) =>
      columns.length === 0 || columns.some((it) => sameName(it.name, column.name) && isSameKind(it, column));
    columns = await joinColumns(session, target, columns, keyIn(held).filter(fits));
  }
  return columns.length < key.length ? undefined : new Cells(columns, key.length);
}

/** A first write that was cut short may have left its own versions. Any other row is no part of this history. */
async function holdsForeignRows(
  { session, timeline, date }: Given,
  held: { query: string | undefined; columns: Column[] },
) {
  if (!held.query) return false;
  const hasVersions = held.columns.some(({ name }) => sameName(name, VALID_FROM));
  const isOwn = hasVersions ? `${timeline.timeIn(VALID_FROM)} = ${timeline.timeOf(date)}` : 'false';
  return (await countOf(session, `(${held.query}) where (${isOwn}) is not true`)) > 0;
}

function tooManyDeleted(name: string, { output, kept, date }: Given, { deleted, outOf }: Draft): JobError | undefined {
  const max = output.delete?.max;
  // A history counts the same removals each time that their date runs.
  const isAccepted = output.mode === 'history' && deleted <= (kept.dates[date]?.deleted ?? 0);
  if (isAccepted || !isTooManyDeleted(deleted, outOf, max)) return undefined;
  return new JobError(
    `output "${name}" would delete ${deleted} of ${counted(outOf, 'row')}, more than ${max ?? '10 rows and 20%'}, so its target is unchanged. Check that the input is whole, or raise delete.max.`,
  );
}

function manifestAfter({ output, cells, kept, date, reading }: Given, draft: Draft, token: number): Manifest {
  const retried = kept.dates[date]?.token === token ? kept.dates[date] : undefined;
  const deleted = draft.deleted + (output.mode === 'merge' ? (retried?.deleted ?? 0) : 0);
  const revised = [...new Set([...(retried?.revised ?? []), ...draft.revised])];
  const comparing = new Set(draft.comparing);
  const dates = Object.entries({ ...kept.dates, [date]: { ...reading.noted, token, deleted, revised } }).map(
    ([other, noted]) => [other, { ...noted, compares: comparing.has(other) || undefined }],
  );
  return { mode: output.mode, key: output.key ?? [], columns: cells.columns, dates: Object.fromEntries(dates) };
}

/** Works out, and changes nothing. `refused` are the positions in the result of rows that the target will not take. */
export async function planRevision(attempt: Attempt, name: string, place: Place, refused: number[]): Promise<Plan> {
  const { job, claim } = attempt;
  const { workspace } = place;
  const { session } = workspace;
  const [inputs, timeline] = [new Inputs(attempt, session, name), new Timeline(job)];
  const { output } = inputs;
  if (!place.writer.inventory) throw new JobError(`${output.target} cannot take delete or mode history.`);
  const { revision: base, rows } = await place.writer.inventory(workspace, heldColumnsOf(output, timeline));
  const kept = base > 0 ? await loadKept(place.shelf, base, workspace) : undefined;
  if (base > 0 && !kept)
    return { base, problem: new JobError(`${lostKept(output.target)}. Restore it, or ${START_AFRESH}`) };
  if (kept && misfit(output, kept)) return { base, problem: misfit(output, kept) };
  const held = { query: rows, columns: rows ? await session.describe(`from (${rows})`) : [] };
  const cells = await cellsOf(session, inputs, kept, held.columns);
  if (!cells) return { base };

  const given: Given = {
    session,
    output,
    timeline,
    cells,
    date: claim.date,
    kept: kept ?? { dates: {}, files: new Map() },
    reading: readingOf(attempt, name, kept?.dates ?? {}, refused.length),
    result: await inputs.rows(),
  };
  if (output.mode === 'history' && !kept && (await holdsForeignRows(given, held))) {
    const problem = `${output.target} holds rows that are no part of a history that Daybook keeps. Put back the mode that it was written with, or ${START_AFRESH}`;
    return { base, problem: new JobError(problem) };
  }
  await inputs.defineDate(given, refused);
  const rowsBefore = await defineHeld(given, held);
  const draft = await (output.mode === 'history' ? draftHistory(given) : draftMerge(given));
  const problem = tooManyDeleted(name, given, draft);
  if (problem) return { base, problem };
  const removalRows = await countOf(session, '_today where _gone');
  const manifest = manifestAfter(given, draft, claim.token);
  return { base, change: { draft, manifest, rowsBefore, removalRows, warning: given.reading.warning } };
}
