import type { Runtime } from '../../activities/runtime';
import { DaybookError, fullMessageOf, UsageError } from '../../lib/core/errors';
import { checkDate, dueDates } from '../../lib/core/owed';
import { periodOf } from '../../lib/core/period';
import type { Params } from '../../lib/core/receipt';
import { counted } from '../../lib/core/words';
import { checkPeriod } from '../../lib/pipeline/period-guard';
import { preview } from '../../lib/pipeline/preview';
import { takeSnapshot } from '../../lib/pipeline/snapshots';
import { validateJobs } from '../../lib/pipeline/validate';
import { bucketChecks } from '../../lib/project/buckets';
import { openConnection, openStaging } from '../../lib/project/connections';
import type { ProjectContext } from '../../lib/project/context';
import { chooseJobs } from '../../lib/project/job-choice';
import { readableJobs } from '../../lib/project/job-links';
import { withTemporal } from '../temporal';

/** Checks a job, a group or all, without running anything. It throws the problems and returns the warnings. */
export async function validateProject(context: ProjectContext, name?: string) {
  const { project } = context;
  if (project.isEmpty())
    throw new UsageError(`there is no jobs/*.yaml in ${project.dir}. Give --project DIR, or run "daybook init".`);
  const jobs = name ? (await chooseJobs(project, [name])).map((job) => job.name) : project.jobNames();
  const { problems, warnings } = await validateJobs(project, jobs);
  if (problems.length > 0) throw new UsageError(problems.join('\n'));
  for (const job of jobs) await checkPeriod(context, project.outline(job));
  return { jobs, warnings };
}

/** Reads, transforms and tests a date, by default the newest that is due, and publishes nothing. */
export async function previewDate(
  context: ProjectContext,
  name: string,
  options: { date?: string; params?: Params; limit: number },
) {
  const version = await takeSnapshot(context, name, options.params);
  const { job } = version;
  const named = options.date ? checkDate(job, '--date', options.date, Date.now()) : undefined;
  if (named && named.from !== named.to)
    throw new UsageError(`--date ${options.date} has several hours. Name one, such as ${options.date}T05.`);
  const date = named?.from ?? dueDates(job, new Map(), Date.now()).at(-1) ?? periodOf(job).lastComplete(Date.now());
  return { date, seen: await preview(context, version, date, options.limit) };
}

/** Tries the jobs, the ledger, staging, Temporal, every connection and every bucket that is written to. */
export function diagnose(runtime: Runtime): Promise<{ name: string; ok: boolean; detail: string }[]> {
  const { project, ledger } = runtime;
  const jobs = JSON.stringify([...readableJobs(project).values()]);
  const isUsed = (name: string) => jobs.includes(`"connection":${JSON.stringify(name)}`);
  const connections = Object.keys(project.connections).map((name) => [
    `connection ${name}`,
    async () => {
      if (project.connections[name]?.isBlank && !isUsed(name)) return 'not set up, and no job uses it';
      const connection = await openConnection(project, project.connection(name));
      return connection
        .check()
        .catch((error) => Promise.reject(error instanceof DaybookError ? error : connection.explain(error)));
    },
  ]);
  // Each returns a description of what it reached, or throws what is wrong.
  const checks: Record<string, () => Promise<string>> = {
    async jobs() {
      const { problems } = await validateJobs(project, project.jobNames());
      if (problems.length > 0) throw new Error(problems.join('\n'));
      return counted(project.jobNames().length, 'job');
    },
    ledger: async () => `${ledger.database.isShared ? 'MySQL' : 'SQLite'}, id ${ledger.id}`,
    async staging() {
      const staging = await openStaging(project);
      await staging.create('.doctor');
      await staging.save('.doctor');
      await staging.remove('.doctor');
      await staging.close();
      return project.settings.staging;
    },
    temporal: () =>
      withTemporal(runtime, async ({ isLocal, options }) => (isLocal ? 'a local server starts' : options.address)),
    ...Object.fromEntries(connections),
    ...bucketChecks(project),
  };
  return Promise.all(
    Object.entries(checks).map(([name, check]) =>
      check().then(
        (detail) => ({ name, ok: true, detail }),
        (error) => ({ name, ok: false, detail: project.environment.redact(fullMessageOf(error)) }),
      ),
    ),
  );
}
