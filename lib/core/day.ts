import type { PeriodKind } from './period';
import type { Params } from './receipt';

/** One period of a job, with what its SQL may name with `$`: the date, its two instants, and the params. */
export interface Day {
  /** The period's name, which for an hour is more than its calendar day. */
  date: string;
  period?: PeriodKind | undefined;
  timezone: string;
  params: Params;
  /** For a job with `initial: full`: its first date, and whether all its outputs have a key. */
  start?: { date: string; isKeyed: boolean };
}
