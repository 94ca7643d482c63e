import type { Job } from './job';
import { type DateStates, datesWithin } from './owed';

// The decisions of `take: new`, by which each file of a drop folder belongs to exactly one date.

/** A file as a date took it. Its name and content are its identity. */
export interface TakenFile {
  name: string;
  size: number;
  sha256: string;
  /** The store's version when it was last compared, which spares reading it again. */
  version: string;
  /** It is too short to hold a record, so a longer file that starts the same way repeats none. */
  isBare?: true;
}

/** The files that one date took for one source. */
export interface Taking {
  /** The source's `path` at the time. */
  path: string;
  files: TakenFile[];
  /** They could not be read, so removing or replacing one is a repair. */
  isUnreadable?: boolean;
  /** The target's commit under which these files were presumed to be loaded, since no run of this ledger took them. */
  presumedAt?: number;
}

/** A source's takings by date. */
export type Takings = Map<string, Taking>;

/** What decides which date a file goes to. */
export interface DropCalendar {
  /** The date will never take another file: it has succeeded, was skipped, or is not owed. */
  isClosed(date: string): boolean;
  /** The date that is presumed to have loaded the files of a closed date, since nothing says which it took. */
  presumedOwner(modifiedIn: string): string | undefined;
}

/** A job with no `start_date` owes nothing before the first date that it ran, which may be the one that is running. */
export function isNeverOwed(job: Job, states: DateStates, date: string): boolean {
  if (!job.start_date && ![...states.keys()].some((known) => known <= date)) return true;
  return datesWithin(job, date, date).length === 0;
}

/** Which date gets a file that no date has, as far as the `running` date can tell. */
export function dateFor(modifiedIn: string, running: string, calendar: DropCalendar): string | undefined {
  if (!calendar.isClosed(modifiedIn)) return modifiedIn === running ? running : undefined;
  const presumed = calendar.presumedOwner(modifiedIn);
  if (presumed) return presumed;
  return modifiedIn < running && !calendar.isClosed(running) ? running : undefined;
}

const baseName = (name: string): string => name.slice(name.lastIndexOf('/') + 1);

export interface Namesake {
  date: string;
  file: TakenFile;
}

/** Finds the taken files that have a name. Those taken under another `path` count too, since their folder may have moved. */
export function namesakesIn(takings: Takings, path: string): (name: string) => Namesake[] {
  const [here, moved] = [new Map<string, Namesake[]>(), new Map<string, Namesake[]>()];
  for (const [date, taking] of takings) {
    for (const file of taking.files) {
      const [index, key] = taking.path === path ? [here, file.name] : [moved, baseName(file.name)];
      index.get(key)?.push({ date, file }) ?? index.set(key, [{ date, file }]);
    }
  }
  return (name) => [...(here.get(name) ?? []), ...(moved.get(baseName(name)) ?? [])];
}
