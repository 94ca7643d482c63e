import { isStream, type Job } from './job';
import type { Unit } from './run';

/** The key of a batch's messages in `Landing.keys`. No source can have this name, so renaming one strands no batch. */
export const MESSAGES = ':messages';

/** All the ways in which a stream's batch is treated differently from a date, or from any other part of one. */
export interface UnitRules {
  /** Its input is landed messages, of which there is no other copy, and its other sources are shared lookups. */
  readsMessages: boolean;
  /** Too many dead letters (`max_dead`) fail it. A stream goes on, and raises an alert. */
  limitsDead: boolean;
  /** Its columns are profiled. The profiles of batches would not add up to that of their date. */
  hasProfile: boolean;
  /** It stays owed if it is read before its period has ended. */
  canBeEarly: boolean;
  /** Its row counts are compared with those of earlier dates. A stream has too many batches to look through. */
  comparesCounts: boolean;
  /** After a failure it is tried again within the same run. */
  retriesItself: boolean;
}

/** A batch that still has its messages remains one, even if the job's subscription has been removed since. */
export function rulesOf(job: Job, unit: Unit & { landing?: { keys: Record<string, string> } | undefined }): UnitRules {
  const isBatch = !!unit.batches && (isStream(job) || !!unit.landing?.keys[MESSAGES]);
  return {
    readsMessages: isBatch,
    limitsDead: !isBatch,
    hasProfile: !isBatch,
    canBeEarly: !isBatch,
    comparesCounts: !isBatch,
    retriesItself: isBatch,
  };
}
