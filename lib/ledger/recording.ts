import { USUAL_VARIANT } from '../core/job';
import type { UpstreamRead } from '../core/receipt';
import { type Claim, dropClaim, holdClaim } from './claims';
import { insert, type LedgerDatabase, placeholders, type Sql } from './database';
import {
  batchRange,
  type DateEntry,
  deleteEntry,
  doneBy,
  FIT,
  fitOf,
  givenFor,
  isRunOf,
  lastPublishingToken,
  MARKED,
  overlapping,
  saveEntry,
  selectEntries,
  targetsKey,
  variantOf,
} from './entries';
import { moveLetters, resolveGoneLetters, settleLetters } from './settling';

/** What an attempt says of its date. The ledger adds what earlier attempts left standing. */
export interface Report
  extends Pick<DateEntry, 'status' | 'error' | 'failure' | 'jobHash' | 'run' | 'snapshot' | 'receipt' | 'landing'> {
  targets: string[];
  variant: string;
  sequential: boolean;
  /** It read landed input, so a dead letter that did not come back was replayed rather than resolved upstream. */
  isReplay: boolean;
  /** Its landed input cannot be fetched again, so exactly one entry holds it, whatever the targets. */
  holdsOnlyCopy: boolean;
}

const hasSucceeded = ({ status }: Report) => status === 'succeeded' || status === 'early';

/** The token under which a date last reached a target, or 0. */
export async function publishedToken(sql: Sql, { job, date, target }: Omit<UpstreamRead, 'token'>): Promise<number> {
  const entries = await selectEntries(sql, 'job = ? and date = ?', job, date);
  return entries.reduce((newest, entry) => Math.max(newest, entry.published[target]?.token ?? 0), 0);
}

/** Saves the attempt's entry in place of those that it covers. */
async function replaceEntries(sql: Sql, claim: Claim, report: Report): Promise<DateEntry> {
  const { sequential: _, isReplay: __, holdsOnlyCopy, ...said } = report;
  const entry: DateEntry = { ...claim, ...said, published: {}, hadRecords: {} };
  const run = { variant: report.variant, given: givenFor(entry) };
  const earlier = (await selectEntries(sql, ...overlapping(claim))).sort((a, b) => a.token - b.token);
  const isReplaced = (old: DateEntry) => holdsOnlyCopy || fitOf(report.targets, old.targets ?? []) >= FIT.superset;
  const isContinued = (old: DateEntry) => isReplaced(old) || isRunOf(old, run);
  for (const old of earlier) {
    const shared = report.targets.filter((target) => old.targets?.includes(target));
    if (shared.length === 0 && old.targets?.length && !holdsOnlyCopy) continue;
    // A mark must go on standing for the usual targets.
    if (!old.targets && report.variant !== USUAL_VARIANT) continue;
    for (const [target, receipt] of Object.entries(old.published))
      if (shared.includes(target)) entry.published[target] = receipt;
    if (!isContinued(old)) continue;
    Object.assign(entry.hadRecords, old.hadRecords);
    if (isReplaced(old)) entry.doneBefore ??= doneBy(old);
    entry.landing = report.landing ?? old.landing ?? entry.landing;
    if (isReplaced(old)) await deleteEntry(sql, old);
  }
  const publishing = [...earlier.filter(isContinued), entry].map(lastPublishingToken);
  entry.publishingToken = Math.max(...publishing);
  const runs = earlier.filter(({ receipt }) => receipt);
  const staying = [report.variant, ...runs.filter((old) => !isContinued(old)).map(variantOf)];
  for (const variant of new Set(runs.map(variantOf)))
    if (!staying.includes(variant)) await moveLetters(sql, claim, variant, report.variant);
  for (const output of Object.values(report.receipt?.outputs ?? {})) {
    entry.published[output.target] = { ...output, token: claim.token };
  }
  if (hasSucceeded(report)) {
    for (const [name, { read }] of Object.entries(report.receipt?.sources ?? {})) entry.hadRecords[name] = read;
  }
  await saveEntry(sql, entry);
  return entry;
}

/** Notes what the date read, and makes it stale at once if that was published again while it ran. */
export async function noteReads(sql: Sql, entry: DateEntry): Promise<void> {
  for (const read of entry.receipt?.upstream ?? []) {
    const reader = {
      job: entry.job,
      date: entry.date,
      batch: batchRange(entry)[0],
      targets: targetsKey(entry.targets),
    };
    const upstream = { upstream_job: read.job, upstream_date: read.date, upstream_target: read.target };
    await insert(sql, 'daybook_reads', [{ ...reader, ...upstream }]);
    if (entry.status === 'succeeded' && (await publishedToken(sql, read)) !== read.token)
      await saveEntry(sql, { ...entry, status: 'stale', error: changed(read) });
  }
}

const changed = ({ job, date }: { job: string; date: string }) => `${job} ${date} was published again`;

async function makeReadersStale(sql: Sql, claim: Claim, report: Report): Promise<void> {
  const outputs = Object.values(report.receipt?.outputs ?? {});
  const targets = outputs.map((output) => output.target);
  if (targets.length === 0) return;
  const makeStale = `update daybook_dates set status = 'stale', error = ? where status = 'succeeded' and job_hash <> '${MARKED}'`;
  const readersOf = (date: string, read: string[]) =>
    sql.run(
      `${makeStale} and (job, date, batch, targets) in (select job, date, batch, targets from daybook_reads
         where upstream_job = ? and upstream_date = ? and upstream_target in (${placeholders(read)}))`,
      changed({ job: claim.job, date }),
      claim.job,
      date,
      ...read,
    );
  await readersOf(claim.date, targets);
  for (const { target, revised_dates = [], outdated_dates = [] } of outputs) {
    for (const date of revised_dates) await readersOf(date, [target]);
    const reason = `since ${claim.date} ran, some of its rows are no longer deleted, and ${target} lacks them`;
    for (const date of outdated_dates)
      await sql.run(
        `${makeStale} and job = ? and date = ? and targets = ?`,
        reason,
        claim.job,
        date,
        targetsKey(report.targets),
      );
  }
  if (!report.sequential) return;
  const laterDates = `${makeStale} and job = ? and date > ? and targets = ?`;
  await sql.run(laterDates, changed(claim), claim.job, claim.date, targetsKey(report.targets));
}

/** Writes what attempts did, each under its claim. */
export class Recording {
  constructor(private readonly database: LedgerDatabase) {}

  /** From here on the destinations may differ from the last receipt, so the date is owed until it is recorded. */
  beginPublishing(claim: Claim, report: Report): Promise<void> {
    return this.database.transaction(async (sql) => {
      await holdClaim(sql, claim);
      await replaceEntries(sql, claim, report);
    });
  }

  /** Ends an attempt, all at once: its entry, its dead letters, the dates that it makes stale, its claim, and `also`. */
  record(claim: Claim, report: Report, also?: (sql: Sql) => Promise<void>): Promise<void> {
    return this.database.transaction(async (sql) => {
      await holdClaim(sql, claim);
      const entry = await replaceEntries(sql, claim, report);
      await makeReadersStale(sql, claim, report);
      if (hasSucceeded(report)) {
        await settleLetters(sql, claim, report.variant, report.isReplay);
        await noteReads(sql, entry);
      } else if (!report.isReplay && !report.holdsOnlyCopy) {
        await resolveGoneLetters(sql, claim, report.variant, Object.keys(report.receipt?.sources ?? {}));
      }
      await also?.(sql);
      await dropClaim(sql, claim);
    });
  }

  publishedToken(read: Omit<UpstreamRead, 'token'>): Promise<number> {
    return publishedToken(this.database, read);
  }
}
