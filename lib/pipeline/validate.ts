import { UsageError } from '../core/errors';
import type { Job } from '../core/job';
import { withoutSemicolon } from '../engine/result';
import { Session } from '../engine/session';
import { syntaxProblem } from '../engine/sql-errors';
import { bucketWarnings } from '../project/buckets';
import { type KeyPath, type Problem, refuse } from '../project/config-file';
import { unusedParamWarnings } from '../project/environments/separation';
import { growingFolderWarnings } from '../project/growing-folders';
import { checkLinks, readableJobs } from '../project/job-links';
import { periodWarnings } from '../project/period-rules';
import type { Project } from '../project/project';
import { streamWarnings } from '../project/stream-costs';
import { checkAlertReceivers } from './alerts/targets';
import { hiddenSourceWarnings } from './production';

function* queriesOf(job: Job): Generator<[path: KeyPath, sql: string]> {
  for (const [name, { checks = {} }] of Object.entries(job.sources)) {
    for (const [check, condition] of Object.entries(checks))
      yield [['sources', name, 'checks', check], `select (${condition}\n)`];
  }
  for (const [name, { when }] of Object.entries(job.counters)) yield [['counters', name], `select (${when}\n)`];
  for (const [name, { when, sql }] of Object.entries(job.alerts))
    if (when ?? sql) yield [['alerts', name], sql ?? `select (${when}\n)`];
  for (const [name, { sql, tests, delete: removes }] of Object.entries(job.outputs)) {
    if (removes?.when) yield [['outputs', name, 'delete', 'when'], `select (${removes.when}\n)`];
    if (sql) yield [['outputs', name, 'sql'], sql];
    for (const [column, list] of Object.entries(tests))
      for (const test of list) if (test.sql) yield [['outputs', name, 'tests', column], test.sql];
  }
}

async function checkSql(project: Project, job: Job, session: Session): Promise<void> {
  const problems: Problem[] = [];
  for (const [path, sql] of queriesOf(job)) {
    const problem = await syntaxProblem(session, withoutSemicolon(sql));
    if (problem) problems.push({ path, message: `${path.join('.')}: ${problem}. Correct the SQL.` });
  }
  if (problems.length > 0) refuse(project.jobFile(job.name), problems);
}

/** All that can be found wrong with these jobs short of reading their input. */
export function validateJobs(project: Project, names: string[]): Promise<{ problems: string[]; warnings: string[] }> {
  const others = readableJobs(project);
  return Session.use({ timezone: 'UTC' }, async (session) => {
    const [problems, warnings] = [new Set<string>(), new Set<string>()];
    async function gather(check: () => Promise<string[]>): Promise<void> {
      try {
        for (const warning of await check()) warnings.add(warning);
      } catch (error) {
        if (!(error instanceof UsageError)) throw error;
        problems.add(error.message);
      }
    }
    for (const name of names) {
      await gather(async () => {
        const job = await project.job(name);
        checkLinks(project, job, others);
        await checkSql(project, job, session);
        const own = [
          ...hiddenSourceWarnings(job),
          ...streamWarnings(project, job),
          ...periodWarnings(job),
          ...bucketWarnings(job),
        ];
        own.push(...(await growingFolderWarnings(project, job)));
        return [...project.warningsAbout(name), ...own.map((warning) => `${name}: ${warning}`)];
      });
    }
    await gather(async () => {
      checkAlertReceivers(project);
      return unusedParamWarnings(project, others);
    });
    const outlines = names.flatMap((name) => others.get(name) ?? []);
    await gather(async () => (await import('../models/build/validate.js')).validateModels(project, outlines));
    return { problems: [...problems], warnings: [...warnings] };
  });
}
