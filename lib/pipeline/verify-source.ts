import type { Workspace } from '../connectors/connector';
import { findColumn } from '../connectors/databases/columns';
import { type Column, sameName } from '../core/columns';
import { JobError } from '../core/errors';
import { dayOf, isStamp, type Job, type JobOutput } from '../core/job';
import type { Params } from '../core/receipt';
import type { Source } from '../core/schema/source';
import { type JsonRow, jsonRows } from '../engine/json-rows';
import { dayValues, type Session } from '../engine/session';
import { nameList, quoteName, readParquet } from '../engine/sql';
import { writerOf } from '../project/connections';
import type { ProjectContext } from '../project/context';
import { readsTable } from '../project/copy-rules';
import { inScratch } from '../project/scratch';
import { resultIn } from './attempt';
import { type DryRun, inDryRun } from './dry-run';
import { loadSources } from './load-sources';
import { type JobVersion, takeSnapshot } from './snapshots';
import { transform } from './transform';

const KEYS_NAMED = 10;

/** How many keys there are, and the first few, each as the values of its columns. */
export interface Keys {
  count: number;
  keys: JsonRow[];
}

export interface SourceComparison {
  output: string;
  ok: boolean;
  /** The newest date that has run. Rows that changed after it are left out. */
  date: string;
  compared: number;
  /** Rows of the source that would be dead letters, and so cannot be compared. */
  dead: number;
  missing: Keys;
  extra: Keys;
  differing: Keys;
}

const mapValues = <From, To>(record: Record<string, From>, change: (value: From) => To): Record<string, To> =>
  Object.fromEntries(Object.entries(record).map(([name, value]) => [name, change(value)]));

/** Takes the sources as they are now down the road as far as the results, as if `date` were the job's first. */
function withResultsNow<T>(
  context: ProjectContext,
  { version, date }: { version: JobVersion; date: string },
  widen: (source: Source) => Source,
  work: (attempt: DryRun) => Promise<T>,
): Promise<T> {
  const job: Job = {
    ...version.job,
    start_date: date,
    max_dead: '100%',
    sources: mapValues(version.job.sources, widen),
    outputs: mapValues(version.job.outputs, (output) => ({ ...output, tests: {}, allow_empty: true })),
  };
  return inDryRun(context, { ...version, job }, { date }, async (attempt) => {
    await loadSources(attempt, Number.POSITIVE_INFINITY);
    await transform(attempt);
    return work(attempt);
  });
}

/** Makes a table of the rows that the target should hold of a result. Gives its columns. */
async function expect(session: Session, table: string, attempt: DryRun, name: string): Promise<Column[]> {
  const { job, draft, claim } = attempt;
  const file = resultIn(await attempt.folder(draft.results[name]?.key ?? ''));
  const isRemoved = job.outputs[name]?.delete?.when ?? 'false';
  const rows = `from ${readParquet(file)} where (${isRemoved}\n) is not true`;
  const isView = !isRemoved.includes('$');
  await session.run(`create temp ${isView ? 'view' : 'table'} ${table} as ${rows}`, dayValues(dayOf(job, claim.date)));
  return (await session.describe(`from ${table}`)).filter((column) => !isStamp(job, column.name));
}

/** A server may reorder the keys of a JSON value, and space it differently. */
function differs({ name, type }: Column): string {
  const [ours, theirs] = [`held.${quoteName(name)}`, `settled.${quoteName(name)}`];
  const isUnequal = `${ours} is distinct from ${theirs}`;
  if (type !== 'JSON') return isUnequal;
  const leaves = (json: string) => `(select list((fullkey, atom::varchar) order by fullkey) from json_tree(${json}))`;
  return `(${isUnequal} and ${leaves(ours)} is distinct from ${leaves(theirs)})`;
}

async function compare(
  { project }: ProjectContext,
  workspace: Workspace,
  name: string,
  attempts: { settled: DryRun; current: DryRun },
): Promise<SourceComparison> {
  const { session } = workspace;
  const { job, draft, claim } = attempts.settled;
  const output = job.outputs[name] as JobOutput;
  const { key = [], track } = output;
  const columns = await expect(session, 'settled', attempts.settled, name);
  await expect(session, 'present', attempts.current, name);
  const published = (await (await writerOf(project, output)).read(workspace)) ?? 'from settled where false';
  const there = await session.describe(published);
  const values = columns.map(({ name, type }) => {
    const value = findColumn(there, name) ? quoteName(name) : 'null';
    return `try_cast(${value} as ${type}) as ${quoteName(name)}`;
  });
  const isCurrent = output.mode === 'history' && findColumn(there, 'valid_to') ? 'valid_to is null' : 'true';
  const held = `(select ${values.join(', ')} from (${published}) where ${isCurrent}) as held`;
  const byKey = `using (${nameList(key)})`;
  async function keysOf(rows: string): Promise<Keys> {
    const count = await session.number(`select count(*) from ${rows}`);
    const keys: JsonRow[] = [];
    if (count === 0) return { count, keys };
    const first = await jsonRows(session, `select ${nameList(key)} from ${rows} order by all limit ${KEYS_NAMED}`);
    for await (const chunk of first.chunks) keys.push(...chunk);
    return { count, keys };
  }
  const tracked = columns.filter((column) => !track || track.some((other) => sameName(other, column.name)));
  const found = {
    missing: await keysOf(`settled anti join ${held} ${byKey}`),
    extra: await keysOf(`${held} anti join present ${byKey}`),
    differing: await keysOf(`settled join ${held} ${byKey} where ${['false', ...tracked.map(differs)].join(' or ')}`),
  };
  const dead = [...Object.values(draft.receipt.sources), draft.results[name]].reduce(
    (sum, it) => sum + (it?.dead ?? 0),
    0,
  );
  const ok = dead === 0 && Object.values(found).every(({ count }) => count === 0);
  const compared = await session.number('select count(*) from settled');
  return { output: name, ok, date: claim.date, compared, dead, ...found };
}

/** Compares each keyed output with what its tables would give now. It gives nothing for a job that copies no table. */
export async function compareWithSource(context: ProjectContext, name: string, params?: Params) {
  const { project, ledger } = context;
  const version = await takeSnapshot(context, name, params);
  const outputs = Object.entries(version.job.outputs).filter(([, { key }]) => key?.length);
  const job = { ...version.job, outputs: Object.fromEntries(outputs) };
  const sources = Object.values(job.sources);
  const isTable = (source: Source) => readsTable(source, project.connections);
  const canReadAll = sources.every((source) => isTable(source) || !source.date_column);
  if (outputs.length === 0 || !sources.some(isTable) || !canReadAll) return [];
  const states = [...(await ledger.dates.states(version.job))];
  const date = states
    .flatMap(([date, state]) => (state === 'succeeded' || state === 'stale' ? date : []))
    .sort()
    .at(-1);
  if (!date) throw new JobError(`${name} has no date that is done, so there is nothing to compare. Run it first.`);

  async function compareAll(attempts: { settled: DryRun; current: DryRun }): Promise<SourceComparison[]> {
    const comparisons: SourceComparison[] = [];
    for (const [output] of outputs)
      comparisons.push(
        await inScratch(project, job.timezone, (workspace) => compare(context, workspace, output, attempts)),
      );
    return comparisons;
  }
  const subject = { version: { ...version, job }, date };
  const upToDate = (source: Source): Source => (source.date_column ? { ...source, initial: 'full' } : source);
  const whole = (source: Source): Source => ({ ...source, date_column: undefined });
  // A key that the settled rows lack is extra only if it is not among the rows that have changed since, either.
  return withResultsNow(context, subject, upToDate, (settled) =>
    sources.some((source) => source.date_column)
      ? withResultsNow(context, subject, whole, (current) => compareAll({ settled, current }))
      : compareAll({ settled, current: settled }),
  );
}
