import { UsageError } from '../../lib/core/errors';
import type { Params } from '../../lib/core/receipt';
import { Ledger } from '../../lib/ledger/ledger';
import { openSqlite } from '../../lib/ledger/sqlite';
import { testsFolderOf, testsOf } from '../../lib/pipeline/fixtures/folder';
import { recordTest } from '../../lib/pipeline/fixtures/record';
import { oneDate, runTest, type TestResult } from '../../lib/pipeline/fixtures/run';
import { unsavedSnapshot } from '../../lib/pipeline/snapshots';
import type { ProjectContext } from '../../lib/project/context';
import { chooseJobs, onlyJobIn } from '../../lib/project/job-choice';
import { offlineProject, standInForVariables } from '../../lib/project/offline';

export interface TestOptions {
  /** Write the expected files that are absent or differ. */
  update?: boolean;
  params?: Params;
  /** As `--env`. */
  env?: string;
}

export interface TestReport {
  ok: boolean;
  /** The environment whose params were used, if the project declares any. */
  env?: string | undefined;
  tests: TestResult[];
}

/** Runs the tests of a job, a group or a glob, or else of all jobs, without the project's ledger, connections or secrets. */
export async function testJobs(
  dir: string,
  name: string | undefined,
  { update = false, params, env, only }: TestOptions & { only?: string } = {},
): Promise<TestReport> {
  const project = offlineProject(dir, process.env, env);
  const words = name ? [name] : [];
  const chosen = await chooseJobs(project, words);
  const jobs = chosen.map((job) => job.name).filter((job) => testsOf(project, job).length > 0);
  const one = onlyJobIn(project, words);
  if (jobs.length === 0)
    throw new UsageError(
      `there is no test in ${one ? testsFolderOf(project, one) : 'jobs/JOB.tests'}. Add a folder DATE with a file for each source, or run "daybook test ${one ?? 'JOB'} --record DATE".`,
    );
  const context = { project, ledger: await Ledger.open(await openSqlite(':memory:')) };
  try {
    const tests: TestResult[] = [];
    for (const jobName of jobs) {
      standInForVariables(project, jobName);
      const job = await project.job(jobName, params);
      for (const test of only ? [only] : testsOf(project, jobName))
        tests.push(await runTest(context, job, test, update));
    }
    return { ok: tests.every(({ ok }) => ok), env: project.env?.name, tests };
  } finally {
    await context.ledger.close();
  }
}

/** Makes a test from a date's landed input. It expects what the job makes of that input. */
export async function recordJobTest(context: ProjectContext, name: string, date: string, params?: Params) {
  const version = await unsavedSnapshot(context, name, params);
  const only = await recordTest(context, version, oneDate(version.job, '--record', date));
  return testJobs(context.project.dir, name, { update: true, params, env: context.project.env?.name, only });
}
