import { UsageError } from '../../lib/core/errors';
import type { Params } from '../../lib/core/receipt';
import { testsFolderOf, testsOf } from '../../lib/pipeline/fixtures/folder';
import { recordTest } from '../../lib/pipeline/fixtures/record';
import { oneDate, runTest, type TestResult } from '../../lib/pipeline/fixtures/run';
import { unsavedSnapshot, withBlankLedger } from '../../lib/pipeline/unsaved-snapshot';
import type { ProjectContext } from '../../lib/project/context';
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
  tests: TestResult[];
}

/** Runs the tests of one job, or of all, without the project's ledger, connections or secrets. */
export async function testJobs(
  dir: string,
  name: string | undefined,
  { update = false, params, env, only }: TestOptions & { only?: string } = {},
): Promise<TestReport> {
  const project = offlineProject(dir, process.env, env);
  const jobs = (name ? [name] : project.jobNames()).filter((job) => testsOf(project, job).length > 0);
  if (jobs.length === 0)
    throw new UsageError(
      `there is no test in ${name ? testsFolderOf(project, name) : 'jobs/JOB.tests'}. Add a folder DATE with a file for each source, or run "daybook test ${name ?? 'JOB'} --record DATE".`,
    );
  return withBlankLedger(project, async (context) => {
    const tests: TestResult[] = [];
    for (const jobName of jobs) {
      standInForVariables(project, jobName);
      const job = await project.job(jobName, params);
      for (const test of only ? [only] : testsOf(project, jobName))
        tests.push(await runTest(context, job, test, update));
    }
    return { ok: tests.every(({ ok }) => ok), tests };
  });
}

/** Makes a test from a date's landed input. It expects what the job makes of that input. */
export async function recordJobTest(context: ProjectContext, name: string, date: string, params?: Params) {
  const version = await unsavedSnapshot(context, name, params);
  const only = await recordTest(context, version, oneDate(version.job, '--record', date));
  return testJobs(context.project.dir, name, { update: true, params, env: context.project.env?.name, only });
}
