import type { Command } from 'commander';
import { counted } from '../../lib/core/words';
import type { StuckStep } from '../../lib/ledger/document-kinds';
import type { JobSummary } from '../../lib/pipeline/status';
import { describeStuck } from '../../lib/pipeline/stuck';
import { jobStatus, listStuckSteps, projectStatus } from '../../workers/client/dates';
import { projectAction, withParams } from '../invocation';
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

function summaryTable(jobs: JobSummary[]): string {
  if (jobs.length === 0) return 'There are no jobs here. Start a project with "daybook init", or give --project DIR.';
  const countsOf = (it: JobSummary) => COUNTS.map((count) => (it.error ? '?' : it[count]));
  const rows = jobs.map((it) => [it.job, ...countsOf(it), it.dead_letters, it.latest]);
  const errors = jobs.flatMap(({ error }) => error ?? []);
  const owing = jobs.flatMap(({ job, after_owed }) =>
    after_owed
      ? `${job} owes its after steps for ${counted(after_owed, 'date')}. "daybook status ${job}" says why.`
      : [],
  );
  return [table(['job', ...COUNTS, 'dead letters', 'latest'], rows), ...owing, ...errors].join('\n');
}

export function define(program: Command): void {
  const command = program
    .command('status [job]')
    .description("count every job's dates by state, or show one job's receipts")
    .option('--from <date>', 'with a job: the first date to show')
    .option('--to <date>', 'with a job: the last date to show');
  projectAction(withParams(command), 'reads', async (invocation, name: string | undefined, { from, to, param }) => {
    const stuck = await listStuckSteps(invocation, name);
    const print = (value: object, asText: () => string) =>
      invocation.print({ ...value, ...(stuck.length > 0 && { stuck }) }, () =>
        [asText(), ...stuckLines(stuck)].join('\n'),
      );
    if (!name) {
      const jobs = await projectStatus(invocation);
      return print({ jobs }, () => summaryTable(jobs));
    }
    const dates = await jobStatus(invocation, name, { from: from || undefined, to: to || undefined }, param);
    print({ job: name, dates }, () => receiptTable(name, dates));
  });
}
