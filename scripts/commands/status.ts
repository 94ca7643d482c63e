import type { Command } from 'commander';
import { counted } from '../../lib/core/words';
import type { StuckStep } from '../../lib/ledger/document-kinds';
import type { JobSummary } from '../../lib/pipeline/status';
import { describeStuck } from '../../lib/pipeline/stuck';
import { onlyJobIn } from '../../lib/project/job-choice';
import { type JobStatus, listStuckSteps, projectStatus, statusOf, statusOfSeveral } from '../../workers/client/dates';
import { EXIT, projectAction, withParams } from '../invocation';
import { receiptTable } from '../terminal/receipts';
import { table } from '../terminal/text';

const COUNTS = ['succeeded', 'failed', 'running', 'missing', 'stale', 'skipped'] as const;

/** A line for each job, about its step that has run longest. */
function stuckLines(stuck: StuckStep[]): string[] {
  const ownerOf = ({ job, workflow_id }: StuckStep) => job ?? workflow_id;
  return [...new Set(stuck.map(ownerOf))].map((owner) => {
    const [longest, ...others] = stuck.filter((step) => ownerOf(step) === owner);
    const more = others.length > 0 ? ` ${counted(others.length, 'more step')} may be stuck too.` : '';
    return describeStuck(longest as StuckStep) + more;
  });
}

const lateLines = (job: string, count = 0): string[] =>
  count > 0 ? [`${job} is late: ${counted(count, 'date is', 'dates are')} past the deadline and not done.`] : [];

const statusText = ({ job, dates, late, error }: JobStatus): string =>
  error ?? [receiptTable(job, dates), ...lateLines(job, late?.length)].join('\n');

const isTroubled = ({ dates, late, error }: JobStatus): boolean =>
  Boolean(error ?? late) || dates.some(({ status }) => status === 'failed');

function summaryTable(jobs: JobSummary[]): string {
  if (jobs.length === 0) return 'There are no jobs here. Start a project with "daybook init", or give --project DIR.';
  const countsOf = (it: JobSummary) => COUNTS.map((count) => (it.error ? '?' : it[count]));
  const rows = jobs.map((it) => [it.job, ...countsOf(it), it.dead_letters, it.latest]);
  const errors = jobs.flatMap(({ error }) => error ?? []);
  const late = jobs.flatMap(({ job, late }) => lateLines(job, late));
  const owing = jobs.flatMap(({ job, after_owed }) =>
    after_owed
      ? `${job} owes its after steps for ${counted(after_owed, 'date')}. "daybook status ${job}" says why.`
      : [],
  );
  return [table(['job', ...COUNTS, 'dead letters', 'latest'], rows), ...late, ...owing, ...errors].join('\n');
}

export function define(program: Command): void {
  const command = program
    .command('status [jobs...]')
    .description("count every job's dates by state, or show some jobs' receipts")
    .option('--from <date>', 'with a job: the first date to show')
    .option('--to <date>', 'with a job: the last date to show')
    .option('--check', 'exit with 1 if a date is failed or late, or a job cannot be read');
  projectAction(withParams(command), 'reads', async (invocation, words: string[], { from, to, param, check }) => {
    const allStuck = await listStuckSteps(invocation);
    const withStuck = <Value>(value: Value, stuck: StuckStep[]) => ({ ...value, ...(stuck.length > 0 && { stuck }) });
    if (words.length === 0) {
      const jobs = await projectStatus(invocation);
      invocation.print(withStuck({ jobs }, allStuck), () => [summaryTable(jobs), ...stuckLines(allStuck)].join('\n'));
      if (check && jobs.some(({ failed, late, error }) => failed || late || error)) process.exitCode = EXIT.failed;
      return;
    }
    const only = onlyJobIn(invocation.project, words);
    const range = { from: from || undefined, to: to || undefined };
    const statuses = only
      ? [await statusOf(invocation, only, range, param)]
      : await statusOfSeveral(invocation, words, range, param);
    const jobs = statuses.map((status) =>
      withStuck(
        status,
        allStuck.filter(({ job }) => job === status.job),
      ),
    );
    invocation.print(only ? jobs[0] : { jobs }, () =>
      jobs.map((status) => [statusText(status), ...stuckLines(status.stuck ?? [])].join('\n')).join('\n\n'),
    );
    if (check && statuses.some(isTroubled)) process.exitCode = EXIT.failed;
  });
}
