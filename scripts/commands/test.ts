import type { Command } from 'commander';
import { UsageError } from '../../lib/core/errors';
import { counted } from '../../lib/core/words';
import { marked } from '../../lib/pipeline/diff/wording';
import type { TestResult } from '../../lib/pipeline/fixtures/run';
import { recordJobTest, type TestReport, testJobs } from '../../workers/client/job-tests';
import { EXIT, inProject, printer, withParams } from '../invocation';
import { indented, markedRows } from '../terminal/rows';
import { printable, tell } from '../terminal/text';

function testText({ folder, ok, differences, errors, updated }: TestResult): string {
  const details = Object.entries(differences).flatMap(([file, it]) => [
    `expected/${file}: ${counted(it.missing, 'row')} missing, ${it.unexpected} unexpected`,
    indented(markedRows([...marked('missing', it.missing_rows), ...marked('unexpected', it.unexpected_rows)])),
  ]);
  const lines = [...errors, ...details, ...updated.map((file) => `wrote expected/${file}`)];
  return printable([`${ok ? 'passed' : 'FAILED'}  ${folder}`, ...lines.map(indented)].join('\n'));
}

function print(command: Command, report: TestReport): void {
  const failed = report.tests.filter(({ ok }) => !ok).length;
  const total = `${counted(report.tests.length, 'test')}: ${failed > 0 ? `${failed} failed` : 'none failed'}.`;
  printer(command).print(report, () => [...report.tests.map(testText), total].join('\n'));
  if (!report.ok) process.exitCode = EXIT.failed;
}

export function define(program: Command): void {
  const command = program
    .command('test [job]')
    .description('run jobs on the files in jobs/JOB.tests, and compare the rows with those expected')
    .option('--update', 'write the expected files that are absent or differ')
    .option('--record <date>', "make a test from a date's landed input, which is real data");
  withParams(command).action(async (job: string | undefined, { update, record, param: params }) => {
    if (!job && (record || params)) throw new UsageError(`${record ? '--record' : '--param'} needs a job's name.`);
    if (!job || !record) {
      const { project, env } = command.optsWithGlobals();
      const report = await testJobs(project, job, { update, params, env });
      if (report.env) tell(`Environment: ${report.env}`);
      return print(command, report);
    }
    await inProject(command, 'reads', async (invocation) => {
      const report = await recordJobTest(invocation, job, record, params);
      tell(
        `Warning: ${report.tests[0]?.folder} holds a copy of real data. Remove what is private before you commit it.`,
      );
      print(command, report);
    });
  });
}
