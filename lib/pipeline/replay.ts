import { digest } from '../core/digest';
import { messageOf, UsageError } from '../core/errors';
import { isStream, type Job, targetsOf } from '../core/job';
import { byDate } from '../core/period';
import { mistakeInReplay, mistakeInRetry } from '../core/repair';
import type { Plan, ReplayRequest, RetryRequest, Unit } from '../core/run';
import { rulesOf } from '../core/unit-rules';
import { counted } from '../core/words';
import { batchRange, type DateEntry, givenFor, leadingEntry } from '../ledger/entries';
import { type KeptLetter, unitOfLetter } from '../ledger/letters';
import type { ProjectContext } from '../project/context';
import { failedDependants } from './failed-dependants';
import { isPublished } from './land';
import { checkSelection, planFor } from './plan';
import type { Chosen } from './repair/review';
import { type JobVersion, openSnapshot, takeSnapshot } from './snapshots';

export interface Rebuild {
  plans: Plan[];
  /** The dates that cannot be rebuilt, each with the reason. */
  left: string[];
  chosen?: Chosen;
}

/** Each batch is a plan of its own, and all the plans pass through workflow history. */
const MOST_BATCHES = 1000;

/** Refuses an id that has no letter among `found`, or another job's when one is named. */
export function checkFound(ids: string[], found: { id: string; job: string }[], job?: string): void {
  const jobs = new Map(found.map((letter) => [letter.id, letter.job]));
  for (const id of ids) {
    const owner = jobs.get(id);
    if (!owner) throw new UsageError(`there is no dead letter ${id}. "daybook dlq list --all" shows the ids.`);
    if (job && owner !== job) throw new UsageError(`dead letter ${id} belongs to job ${owner}, not to ${job}.`);
  }
}

/** The letters with these ids, all of which must exist (and be the job's, when one is named). */
export async function lettersById(
  { ledger }: ProjectContext,
  ids: string[],
  job?: string,
): Promise<Map<string, KeptLetter>> {
  const letters = await ledger.letters.get(ids);
  checkFound(ids, letters, job);
  return new Map(letters.map((letter) => [letter.id, letter]));
}

/** Keeps fixes in the ledger, and gives their letters. A record that comes back unchanged is only tried again. */
export async function storeFixes(
  context: ProjectContext,
  job: string,
  fixes: { id: string; raw: string }[],
): Promise<KeptLetter[]> {
  const ids = fixes.map(({ id }) => id);
  const letters = await lettersById(context, ids, job);
  const decisions = fixes.map(({ id, raw }) => ({ letter: letters.get(id) as KeptLetter, fix: raw }));
  await context.ledger.decisions.add(decisions.filter(({ letter, fix }) => fix !== letter.raw || letter.fix !== null));
  return [...letters.values()];
}

/** Those with an open letter, failed ones that a discard may have mended, and a stream's failed batches. */
async function unitsWithLetters({ ledger }: ProjectContext, job: string): Promise<Unit[]> {
  const units: Unit[] = await ledger.letters.units({ job, status: 'open' });
  units.push(...(await ledger.batches.failed(job)));
  for (const unit of await ledger.letters.units({ job, status: 'discarded' })) {
    if ((await ledger.dates.entriesOf(unit)).some(({ status }) => status === 'failed')) units.push(unit);
  }
  return units;
}

/** The batches that were run longest ago, so that giving the same command again gets to the others. */
function withinLimit(entries: DateEntry[]): { taken: DateEntry[]; left: string[] } {
  const batches = entries.filter((entry) => entry.batches).sort((a, b) => a.token - b.token);
  const over = new Set(batches.slice(MOST_BATCHES));
  const left = `${counted(over.size, 'batch', 'batches')} not rebuilt: a replay takes ${MOST_BATCHES}. Give it again.`;
  return { taken: entries.filter((entry) => !over.has(entry)), left: over.size > 0 ? [left] : [] };
}

function whyNotRebuilt({ job, date, batches, landing, status }: DateEntry, now: Job): string | undefined {
  if (batches && !isStream(now)) return 'it was streamed, and the job no longer has its subscription.';
  const { readsMessages } = rulesOf(now, { job, date, batches });
  // A date that failed before it landed anything reads its sources.
  if (status === 'failed' && !readsMessages) return undefined;
  if (landing || Object.values(now.sources).every(isPublished)) return undefined;
  return `its landed input has expired (keep_input).${readsMessages ? '' : ` Run "daybook run ${job} --date ${date}".`}`;
}

/** By job, date and batch. Of the entries for one batch, the newest comes first. */
const inRebuildOrder = (a: DateEntry, b: DateEntry): number =>
  a.job.localeCompare(b.job) || byDate(a, b) || batchRange(a)[0] - batchRange(b)[0] || b.token - a.token;

/** Plans entries from their landed input, each through the current job with the params that it had. */
async function planEntries(context: ProjectContext, entries: DateEntry[], run: number): Promise<Rebuild> {
  const { taken, left } = withinLimit(entries);
  const rebuild: Rebuild = { plans: [], left };
  const versions = new Map<string, JobVersion>();
  const planned = new Set<string>();
  for (const entry of taken.sort(inRebuildOrder)) {
    const key = digest([entry.job, givenFor(entry)]);
    const leave = async (reason: string) => {
      rebuild.left.push(`${entry.job} ${entry.date} was not rebuilt: ${reason}`);
      if (entry.status === 'stale')
        await context.ledger.dates.amend(entry, { error: `${entry.error}; not rebuilt: ${reason}` });
    };
    const version =
      versions.get(key) ??
      (await takeSnapshot(context, entry.job, givenFor(entry)).catch((error) => leave(messageOf(error))));
    if (!version) continue;
    versions.set(key, version);
    const place = digest([entry.job, entry.date, entry.batches, targetsOf(version.job)]);
    if (planned.has(place)) continue;
    planned.add(place);
    const reason = whyNotRebuilt(entry, version.job);
    if (reason) {
      await leave(reason);
      continue;
    }
    const last = rebuild.plans.at(-1);
    const terms = { run, input: 'landed', batches: entry.batches } as const;
    if (last?.terms.snapshot === version.id && !entry.batches && !last.terms.batches) last.dates.push(entry.date);
    else rebuild.plans.push(await planFor(context, version, [entry.date], terms));
  }
  return rebuild;
}

export async function planReplay(
  context: ProjectContext,
  job: string,
  signal: ReplayRequest | undefined,
): Promise<Rebuild> {
  const mistake = mistakeInReplay(signal);
  if (mistake) throw new UsageError(mistake);
  const request = signal ?? {};
  const named = [
    ...(await lettersById(context, request.ids ?? [], job)).values(),
    ...(await storeFixes(context, job, request.fixes ?? [])),
  ];
  const units = request.ids || request.fixes ? named.map(unitOfLetter) : await unitsWithLetters(context, job);
  const entries: DateEntry[] = [];
  for (const unit of new Map(units.map((unit) => [`${unit.date} ${unit.batches?.first}`, unit])).values()) {
    entries.push(...(await context.ledger.dates.entriesOf(unit)).filter((entry) => entry.receipt));
  }
  const chosen: Chosen =
    request.ids || request.fixes
      ? { ids: request.ids ?? [], fixed: request.fixes?.map(({ id }) => id) ?? [] }
      : { replayedBefore: await context.ledger.letters.count({ job, status: 'replayed' }) };
  return { ...(await planEntries(context, entries, await context.ledger.nextToken())), chosen };
}

/** What has gone stale because these dates of a plan were rebuilt, and what had failed for want of them. */
export async function planReaders(
  context: ProjectContext,
  { terms, dates }: Pick<Plan, 'terms' | 'dates'>,
): Promise<Rebuild> {
  const { job } = await openSnapshot(context, terms.snapshot);
  const stale: DateEntry[] = [];
  for (const date of dates) {
    const sequential = job.sequential && date === dates[0];
    stale.push(...(await context.ledger.dates.staleAfter({ job: job.name, date }, { sequential })));
  }
  return planEntries(context, [...stale, ...(await failedDependants(context, job, dates))], terms.run);
}

/** Runs a date again from its sources, with the params of its leading entry; a stream's date, from its landed messages. */
export async function planRetry(
  context: ProjectContext,
  job: string,
  signal: RetryRequest | undefined,
): Promise<Rebuild> {
  const mistake = mistakeInRetry(signal);
  if (mistake) throw new UsageError(mistake);
  const { date } = signal as RetryRequest;
  const batches = await context.ledger.batches.after({ job, date }, 0);
  if (batches.length > 0) return planEntries(context, batches, await context.ledger.nextToken());
  const last = leadingEntry(await context.ledger.dates.entriesOf({ job, date }));
  const version = await takeSnapshot(context, job, last && givenFor(last));
  checkSelection(version.job, { kind: 'daily', date });
  return { plans: [await planFor(context, version, [date], { run: await context.ledger.nextToken() })], left: [] };
}
