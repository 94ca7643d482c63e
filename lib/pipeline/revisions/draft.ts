import type { Column } from '../../core/columns';
import type { JobOutput } from '../../core/job';
import type { Session } from '../../engine/session';
import type { Cells } from './cells';
import type { Kept } from './kept';
import type { Reading } from './reading';
import type { Timeline } from './timeline';

/**
 * What a revision is worked out from. The session has these tables, whose user columns are `cells`:
 * - `_today`: the result, less refused rows. `_row` is a row's position, and `_gone` says that it meets `delete.when`.
 * - `_present`: the keys of the `missing` source and of refused rows, when a comparison is made.
 * - `_held`: the target's keys, with the `_time` of their date and, in a history, the time `_until` they last.
 */
export interface Given {
  session: Session;
  output: JobOutput;
  date: string;
  timeline: Timeline;
  cells: Cells;
  reading: Reading;
  kept: Pick<Kept, 'dates' | 'files'>;
  /** A query for the whole result under its own names, with `_daybook_row`, and its columns, stamps included. */
  result: { query: string; columns: Column[] };
}

/** A revision, as queries on the session. */
export interface Draft {
  /** The rows to upsert. `_daybook_row` is the position in the result of those that are the date's own. */
  upserts: string;
  /** The keys to delete, as the target has them. */
  removals: string;
  /** How many of the upserts are the date's own rows, and how many of those no newer date supersedes. */
  own: number;
  written: number;
  /** How many keys the date removes, and of how many. */
  deleted: number;
  outOf: number;
  /** The tables to keep beside the target, by name. */
  tables: Record<string, string>;
  /** The dates that say which keys existed. */
  comparing: string[];
  /** Dates that must run again to bring back rows, and other dates whose rows this changes. */
  outdated: string[];
  revised: string[];
}

export const TIME: Column = { name: '_time', type: 'BIGINT' };

export const define = (session: Session, table: string, query: string): Promise<number> =>
  session.run(`create or replace temp table ${table} as ${query}`);

export const countOf = (session: Session, rows: string): Promise<number> =>
  session.number(`select count(*) from ${rows}`);

/** The dates of the times in a query's only column. */
export async function datesIn({ session, timeline }: Given, query: string): Promise<string[]> {
  const times = await session.rows<{ time: bigint }>(`select distinct time from (${query}) as t(time) order by 1`);
  return times.map(({ time }) => timeline.dateAt(Number(time)));
}
