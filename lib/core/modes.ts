import { FencedError, JobError } from './errors';

export const MODES = ['append', 'overwrite', 'merge', 'if_empty', 'history'] as const;
export type Mode = (typeof MODES)[number];

/** Every output row carries its date, and the rows of a part carry its number too. */
export const DATE_COLUMN = 'processing_date';
export const BATCH_COLUMN = '_batch';
/** An hourly job's rows also carry the instant at which their hour starts. */
export const HOUR_COLUMN = 'processing_hour';

/** Names one part of a date. A whole date is part 0. */
export const partKey = (date: string, part: number): string => `${date}/${part}`;

/**
 * Some parts of a date, by number from 1, both ends included. Each part is replaced, fenced and ordered by itself. A
 * stream's batches and a day's hours are parts, and fields of this type are stored under the name `batches`.
 */
export interface PartRange {
  first: number;
  last: number;
}

/** The least range that holds all of these, of which there is at least one. */
export function spanOf(ranges: (PartRange | undefined)[]): PartRange {
  return ranges
    .filter((range) => range !== undefined)
    .reduce((a, b) => ({ first: Math.min(a.first, b.first), last: Math.max(a.last, b.last) }));
}

/** What a destination holds, as seen from inside its commit. Only the questions that the mode needs are asked. */
export interface TargetState {
  /** The highest token that has committed this date (or any of these parts of it), or 0. */
  token: number;
  /** The same for other parts of this date. */
  tokenOf(parts: PartRange): Promise<number>;
  /** The newest date that has rows here or has committed here. */
  newestDate(): Promise<string | undefined>;
  /** Whether any row belongs to another date, or to none. */
  holdsOthers(): Promise<boolean>;
  /** Whether it has rows of more than one date that has committed here, which `overwrite` never leaves. */
  holdsSeveralDates(): Promise<boolean>;
  /** The `revision` of the last write that had one, or 0. A destination without it cannot take deletes or history. */
  revision?(): Promise<number>;
}

/** All that a destination has to be able to do. Each is atomic, and stores the write's token. */
export type Change =
  /** Delete the rows of the date, of the write's parts, or all; then add the new ones. */
  | { kind: 'replace'; scope: 'date' | 'batches' | 'all' }
  /**
   * Delete the write's removals. Then add each row, or replace the one with its key unless that has a newer date and
   * the upsert is not forced. A row with no date is oldest.
   */
  | { kind: 'upsert'; key: string[]; isForced?: boolean }
  /** Add the rows and delete none. */
  | { kind: 'insert' }
  /** Leave the rows as they are: the new ones are all superseded. */
  | { kind: 'keep' };

export interface Intent {
  mode: Mode;
  key?: string[] | undefined;
  target: string;
  /** Null for a model, whose rows belong to no date. */
  date: string | null;
  batches?: PartRange | undefined;
  token: number;
  /** For a model's increment: the token of the commit that its rows were worked out from. They fit no other. */
  over?: number | undefined;
}

const START_AFRESH = 'or else write to a new target, or remove this one, and backfill.';

/** A merge would make one row of all those that share a key, or a copy of the new row of each. */
export const repeatedKeys = (target: string, key: string[]): JobError =>
  new JobError(
    `${target} holds several rows with the same key (${key.join(', ')}), so it cannot be merged into by that key. Put back the mode and key that it was written with, or delete the repeats, ${START_AFRESH}`,
  );

/** A merge would never match such rows, and would add their new versions beside them. */
export const rowsWithoutKey = (target: string, key: string[]): JobError =>
  new JobError(
    `${target} holds rows that have no value for the key (${key.join(', ')}), so a merge could double them. Put back the mode and key that it was written with, ${START_AFRESH}`,
  );

/** The target would refuse rows that the output's mode and key allow. */
export const otherUniqueKey = (target: string, unique: string[]): JobError =>
  new JobError(
    `${target} takes only one row for each (${unique.join(', ')}), and this date would give it more. Use mode merge with that key, or drop that unique key, ${START_AFRESH}`,
  );

/** Turns a mode into the change that a destination commits. */
export async function decideChange(intent: Intent, targetState: TargetState): Promise<Change> {
  const { mode, date, token } = intent;
  if (targetState.token > token) throw new FencedError(targetState.token);
  if (intent.over !== undefined && targetState.token === token) return { kind: 'keep' };
  if (intent.over !== undefined && targetState.token !== intent.over) throw new FencedError(targetState.token);
  switch (mode) {
    case 'append':
      if (date === null) return { kind: targetState.token === token ? 'keep' : 'insert' };
      return { kind: 'replace', scope: intent.batches ? 'batches' : 'date' };
    case 'merge':
      return { kind: 'upsert', key: intent.key ?? [] };
    case 'history':
      throw new Error('a history is published as a revision');
    case 'overwrite':
      if (date !== null && (await targetState.holdsSeveralDates())) {
        throw new JobError(
          `${intent.target} holds the rows of several dates, written in another mode, and mode overwrite would delete them. Put the mode back, write to a new target, or remove this one if its rows may go.`,
        );
      }
      if (date !== null && date < ((await targetState.newestDate()) ?? '')) return { kind: 'keep' };
      return { kind: 'replace', scope: 'all' };
    case 'if_empty':
      if (!(await targetState.holdsOthers())) return { kind: 'replace', scope: 'all' };
      throw new JobError(
        `${intent.target} already holds other rows, and mode if_empty writes only into an empty target. Empty it, or choose another mode.`,
      );
  }
}
