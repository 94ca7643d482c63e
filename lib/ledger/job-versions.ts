import type { Job } from '../core/job';
import { hashJob, rowSettings } from '../core/job-hash';
import type { Sql } from './database';
import { readDocument, writeDocument } from './documents';
import { MARKED, selectEntries } from './entries';

/** Remembers which source each transform's code came from, since another esbuild may print the same source differently. */
export async function noteTransformSources(sql: Sql, job: Job): Promise<void> {
  for (const [file, source] of Object.entries(job.transformSources)) {
    const code = job.rowSettings.transforms[file] ?? '';
    const known = await sourcesOf(sql, code);
    if (!known.includes(source)) await writeDocument(sql, 'transform-sources', code, [...known, source]);
  }
}

const sourcesOf = async (sql: Sql, code: string) => (await readDocument(sql, 'transform-sources', code)) ?? [];

/** Whether the version of the job that had this hash gives the same rows as the job does now. */
async function givesSameRows(sql: Sql, job: Job, hash: string): Promise<boolean> {
  const [entry] = await selectEntries(
    sql,
    'job = ? and job_hash = ? and date = (select max(date) from daybook_dates where job = ? and job_hash = ?)',
    ...[job.name, hash, job.name, hash],
  );
  const earlier = entry && (await readDocument(sql, 'snapshot', entry.snapshot));
  // A snapshot may name its zone by a variable, so the hash is the only proof that the zone is the same.
  if (!earlier || hashJob(earlier, job.timezone) !== hash) return false;
  const { settings, transforms } = rowSettings(earlier);
  // Only entries of release 0.1 name no variant.
  const ignoredQuoting = entry.variant === undefined && !earlier.file.startsWith('jobs/');
  if (settings !== (ignoredQuoting ? job.rowSettings.unquotedSettings : job.rowSettings.settings)) return false;
  for (const [file, code] of Object.entries(job.rowSettings.transforms)) {
    const earlierCode = transforms[file] ?? '';
    const sources = [job.transformSources[file], ...(await sourcesOf(sql, code))];
    if (earlierCode !== code && !(await sourcesOf(sql, earlierCode)).some((it) => sources.includes(it))) return false;
  }
  return true;
}

/** Gives the job's own hash to what earlier versions recorded, where the edits since then change no row. */
export async function underJob<Recorded extends { jobHash: string }>(
  sql: Sql,
  job: Job,
  recorded: Recorded[],
): Promise<Recorded[]> {
  const same = new Set<string>();
  for (const hash of new Set(recorded.map(({ jobHash }) => jobHash)))
    if (hash !== MARKED && hash !== job.hash && (await givesSameRows(sql, job, hash))) same.add(hash);
  return recorded.map((it) => (same.has(it.jobHash) ? { ...it, jobHash: job.hash } : it));
}
