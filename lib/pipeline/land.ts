import { readFile, writeFile } from 'node:fs/promises';
import { join, relative } from 'node:path';
import type { OutputWriter, Workspace } from '../connectors/connector';
import { TEMPLATE_KEYS, valuesOf } from '../connectors/job-schema';
import { JobError, MissingInputError } from '../core/errors';
import { dayOf, isStamp, isStream, type Job, targetsOf } from '../core/job';
import type { Mode } from '../core/modes';
import { isReadable } from '../core/owed';
import { BEFORE_ALL_DATES, periodOf } from '../core/period';
import type { OutputReceipt } from '../core/receipt';
import type { Source } from '../core/schema/source';
import type { LandedFile } from '../engine/read/request';
import { writeResult } from '../engine/result';
import { readModel } from '../models/build/read-model';
import { datedSource, readerOf, writerOf } from '../project/connections';
import type { ProjectContext, StepContext } from '../project/context';
import type { JobVersion } from './snapshots';
import { linkOf, outputOf } from './upstream';

export interface Landed {
  files: LandedFile[];
  version?: string | undefined;
  /** What was looked for, when it was not there. */
  missing?: string;
  warnings?: string[] | undefined;
  /** Why another job's rows may not be all that it published, when the ledger has no count to check them by. */
  unconfirmed?: string | undefined;
  /** Messages that were left out for having the key of an earlier one. */
  duplicates?: number;
  /** Columns that another job left out of its output, since they had no type yet. */
  untyped?: string[];
}

/** What Daybook itself published is read again each time, and never kept as landed input. */
export const isPublished = (source: Source): boolean => !!(source.job ?? source.model);

export const EMPTY_ON_PURPOSE =
  'If there are truly no rows, give a file with only its header ([] for JSON, a blank line with header: false).';

const LIST = 'landed.json';

async function asFile(name: string, query: string, { session, folder }: Workspace) {
  const path = join(folder, 'rows.parquet');
  const result = await writeResult(session, { query, file: path });
  return { files: [{ name, path, format: 'parquet' as const }], ...result };
}

/** What these dates of a job last gave to a target. */
async function commitsOf({ ledger }: ProjectContext, job: Job, target: string, dates: string[]) {
  const entries = dates.length > 0 ? await ledger.dates.entries(job, dates[0], dates.at(-1)) : [];
  return entries.flatMap(({ date, status, published: { [target]: commit } }) =>
    commit && dates.includes(date) && isReadable(status) ? [commit] : [],
  );
}

/** The fewest rows that an output must hold of these commits. Among its own dates or batches, a merge keeps the latest. */
function fewestRows(job: Job, mode: Mode, commits: OutputReceipt[], exists: boolean): number {
  // An older date that runs later may take over any version of a history.
  if (mode === 'history' && exists) return 0;
  const given = commits.reduce((sum, it) => sum + it.written + it.superseded - (it.removal_rows ?? 0), 0);
  const mayBeFewer = mode === 'merge' && commits.length > 1;
  if (mayBeFewer && exists && commits.some(({ deleted }) => deleted)) return 0;
  return isStream(job) || mayBeFewer ? Math.min(given, 1) : given;
}

/** A date that the ledger does not know is not read, so a reader would lack the rows that the target holds of it. */
async function refuseUnrecorded(
  { ledger }: ProjectContext,
  job: Job,
  name: string,
  committed: string[],
): Promise<void> {
  if (committed.length === 0) return;
  const states = await ledger.dates.states(job, committed[0], committed.at(-1));
  const unknown = committed.filter((date) => !states.has(date));
  if (unknown.length === 0) return;
  const range = `${job.name} --from ${unknown[0]} --to ${unknown.at(-1)}`;
  throw new JobError(
    `${name} holds ${unknown[0]}, of which the ledger has no record. Run "daybook backfill ${range}", or take the rows as they are with "daybook mark ${range} --as succeeded".`,
  );
}

/** The dates from `since` until before `date` that a job has committed to its own target. */
async function committedSince(writer: OutputWriter, workspace: Workspace, job: Job, since: string, date: string) {
  const between = since === BEFORE_ALL_DATES ? undefined : periodOf(job).range(since, date);
  const committed = Object.keys(await writer.commits(workspace, between));
  return committed.filter((other) => other >= since && other < date).sort();
}

async function landOutput(
  context: ProjectContext,
  reader: JobVersion,
  source: Source,
  date: string,
  workspace: Workspace,
): Promise<Landed> {
  const { version, states, dates, missing, since } = await linkOf(context, reader, source, date);
  if (missing) return { files: [], missing };
  const { job } = version;
  const output = outputOf(job, source);
  const name = `${source.job}.${source.output ?? Object.keys(job.outputs)[0]}`;
  if (!output) throw new JobError(`there is no output ${name}.`);
  const done = dates.filter((other) => isReadable(states.get(other)) && states.get(other) !== 'skipped');
  const before = new Set((await commitsOf(context, job, output.target, done)).map(({ token }) => token));
  const destination = await writerOf(context.project, output);
  const left = dates.filter((other) => !done.includes(other));
  const committed = left.length > 0 ? await destination.commits(workspace, left) : {};
  const unread = left.filter((other) => other in committed);
  await refuseUnrecorded(
    context,
    job,
    name,
    since ? await committedSince(destination, workspace, job, since, date) : unread,
  );
  const query = await destination.read(workspace, done);
  const { files, count, columns } = query ? await asFile(name, query, workspace) : { files: [], count: 0, columns: [] };
  const commits = await commitsOf(context, job, output.target, done);

  // A date that was published again meanwhile cannot be counted, and makes this reader stale.
  const settled = commits.filter(({ token }) => before.has(token));
  if (count < fewestRows(job, output.mode, settled, query !== undefined)) {
    const why =
      output.mode === 'append'
        ? `Check it with "daybook verify ${source.job}".`
        : 'Newer dates have replaced them: use mode append there.';
    throw new JobError(
      `${name} no longer holds all the rows of ${[...new Set([done[0], done.at(-1)])].join(' to ')}. ${why}`,
    );
  }
  const untyped = [...new Set(commits.flatMap(({ omitted }) => omitted ?? []))];
  const isBlank = count + untyped.length === 0 && columns.every((column) => isStamp(job, column.name));
  const skipped = unread.find((other) => states.get(other) === 'skipped');
  const isUncounted =
    !(since && done.length === 0) && commits.length === 0 && (count === 0 || output.mode !== 'append');
  const doubted = skipped ?? (isUncounted ? date : undefined);
  const unconfirmed = doubted && `the ledger has no record of what ${name} published for ${doubted}`;
  const landed = { files: isBlank ? [] : files, untyped, unconfirmed };
  return done.length === 0 && !source.window ? { ...landed, missing: `${name} has no ${date}` } : landed;
}

/** A job may read what it has published, but a glob that catches that among its input would double the rows. */
function refuseOwnRows(job: Job, pattern: string, files: LandedFile[]): void {
  const isOwn = ({ name }: LandedFile) =>
    /\/daybook[\w-]*\.\w+$/.test(name) && targetsOf(job).some((target) => name.startsWith(`${target}/`));
  const own = files.find(isOwn);
  if (own && !files.every(isOwn))
    throw new JobError(
      `${pattern} also matches ${own.name}, which this job wrote. Narrow the path, or move the output.`,
    );
}

/** Fetches a source's input for a date into the workspace's folder. */
export async function land(
  context: ProjectContext,
  version: JobVersion,
  source: Source,
  date: string,
  workspace: Workspace,
): Promise<Landed> {
  if (source.subscription)
    throw new JobError('a subscription cannot be read by date. To try the job, give the source a path to JSON lines.');
  if (source.job) return landOutput(context, version, source, date, workspace);
  if (source.model)
    return { files: (await asFile(source.model, await readModel(context, workspace, source.model), workspace)).files };
  const dated = datedSource(source, dayOf(version.job, date));
  const landed = await (await readerOf(context.project, dated)).land(dayOf(version.job, date), workspace);
  if (landed.files.length === 0) return { missing: `nothing matches ${valuesOf(dated, TEMPLATE_KEYS)[0]}`, ...landed };
  if (dated.path) refuseOwnRows(version.job, dated.path, landed.files);
  return landed;
}

/** Notes beside the landed files what they are, so that any machine can read them again. */
export async function keepLanded(folder: string, landed: Landed): Promise<void> {
  const files = landed.files.map((file) => ({ ...file, path: relative(folder, file.path) }));
  await writeFile(join(folder, LIST), JSON.stringify({ ...landed, files }));
}

/** The input of a source that was kept under a staging key. */
export async function landedAt({ staging }: Pick<StepContext, 'staging'>, key: string, name: string): Promise<Landed> {
  const folder = await staging.fetch(key);
  if (!folder)
    throw new JobError(
      `the landed input of source "${name}" is gone from staging. Run the date again from its source.`,
    );
  const landed = JSON.parse(await readFile(join(folder, LIST), 'utf8')) as Landed;
  return { ...landed, files: landed.files.map((file) => ({ ...file, path: join(folder, file.path) })) };
}

export function checkMayBeMissing(name: string, source: Source, missing: string, hadRecords: boolean): void {
  const refuse = (remedy: string) => new MissingInputError(`source "${name}": ${missing}. ${remedy}`);
  if (hadRecords)
    throw refuse(`This date had rows before, and they stay. Put the input back and run it again. ${EMPTY_ON_PURPOSE}`);
  if (source.if_missing === 'wait')
    throw refuse(`It did not come within ${source.wait_for}. Run the date again when it has.`);
  if (source.if_missing === 'fail')
    throw refuse('Put the input there and run the date again, or set if_missing to empty or wait.');
}
