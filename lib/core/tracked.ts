import type { Job } from './job';
import { type DateStates, datesWithin, firstDate, isDone } from './owed';
import { periodOf } from './period';

/** The dates from `from` on that the ledger does not know, and that an adopted tracker says were done elsewhere. */
export function adoptedDates(job: Job, states: DateStates, adopted: string | undefined, from?: string): string[] {
  if (!adopted) return [];
  const [first = adopted] = [adopted, from ?? firstDate(job, states) ?? adopted].sort();
  const dates = datesWithin(job, first, adopted);
  // With no start_date the earliest known date is the first owed, so this one must be known even if it is no workday.
  if (!job.start_date && !dates.includes(adopted)) dates.push(adopted);
  return dates.filter((date) => !states.has(date));
}

/** The last date up to which all are done, which is the day before the first if that is not. */
export function doneThrough(
  job: Job,
  states: DateStates,
  adopted: string | undefined,
  now: number,
): string | undefined {
  const period = periodOf(job);
  const first = adopted ? period.next(adopted) : firstDate(job, states);
  if (!first) return undefined;
  let last = period.previous(first);
  for (const date of datesWithin(job, first, period.lastComplete(now))) {
    if (!isDone(states.get(date))) break;
    last = date;
  }
  return last;
}
