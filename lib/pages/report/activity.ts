import type { Progress } from '../../core/run';

/** What only Temporal knows: which runs are open, and what is paused. */
export interface Activity {
  runs: OpenRun[];
  /** By job. */
  schedules: Map<string, ScheduleState>;
  /** Temporal could not be asked, so no run is listed. */
  isUnknown?: boolean;
}

export interface OpenRun {
  job: string;
  workflowId: string;
  /** `daily`, `catchup`, `backfill` or `rebuild`. */
  kind: string;
  /** Undefined while it plans its dates, or has no worker. */
  progress: Progress | undefined;
}

export interface ScheduleState {
  isPaused: boolean;
  /** When it fires next, in milliseconds since the epoch. */
  next?: number | undefined;
}

export const NO_ACTIVITY: Activity = { runs: [], schedules: new Map() };
