import { type Job, type JobOutput, targetsOf } from '../core/job';
import { byDate } from '../core/period';
import { isRevised } from '../core/revisions';
import { rulesOf } from '../core/unit-rules';
import { bestEntries, type DateEntry } from '../ledger/entries';
import { writerOf } from '../project/connections';
import type { ProjectContext } from '../project/context';
import { inScratch } from '../project/scratch';
import { Comparison, type Evidence, type Finding, runAgain } from './differences';
import { damageToKept } from './revisions';
import { commitsTo } from './tally';
import { rowsByHour } from './verify-hours';

export interface Difference extends Finding {
  output: string;
}

export interface Verdict {
  dates: number;
  differences: Difference[];
  /** Dates that were being run, and so were not checked. */
  running: string[];
}

async function evidenceOf(
  { project }: ProjectContext,
  job: Job,
  output: JobOutput,
  entries: DateEntry[],
): Promise<Evidence> {
  const writer = await writerOf(project, output);
  return inScratch(project, job.timezone, async (workspace) => {
    const audit = await writer.audit(workspace);
    if (job.period === 'hour') {
      const commits = commitsTo(output.target, entries);
      audit.rowsByDate = await rowsByHour({ job, output, commits }, audit, writer, workspace);
    }
    if (isRevised(output) && audit.damaged.length === 0) audit.damaged = await damageToKept(project, output, workspace);
    return { ...audit, tokens: await writer.commits(workspace) };
  });
}

/** Why an output of a date that nobody is working on may not be from the same run as the others, if it may not. */
function halfPublished({ status, published }: DateEntry, target: string): string | undefined {
  if (status === 'running') return 'it was interrupted while it published, so this output may be old or new';
  const isBehind = Object.values(published).some(({ token }) => token > (published[target]?.token ?? 0));
  if (status !== 'failed' || !isBehind) return undefined;
  return 'it failed after other outputs were published, and this one was not';
}

/** Recounts each output at its destination, and names the dates on which that and the ledger differ. */
export async function verify(context: ProjectContext, job: Job): Promise<Verdict> {
  const { claims, dates: ledger } = context.ledger;
  const running = await claims.live(job.name);
  const entries = await ledger.allEntries(job.name);
  const comparisons = new Map<string, Comparison>();
  for (const [name, output] of Object.entries(job.outputs))
    comparisons.set(name, new Comparison(job, output, entries, await evidenceOf(context, job, output, entries)));

  // A date may have begun, or ended, while the targets were counted.
  for (const date of await claims.live(job.name)) running.add(date);
  const stateOf = ({ date, token, status }: DateEntry) => `${date} ${token} ${status}`;
  const before = new Set(entries.map(stateOf));
  for (const entry of await ledger.allEntries(job.name)) {
    const awaitsStream = entry.status === 'running' && rulesOf(job, entry).readsMessages;
    if (awaitsStream || !before.has(stateOf(entry))) running.add(entry.date);
  }

  const differences: Difference[] = [];
  for (const [output, comparison] of comparisons) {
    const { target, file } = job.outputs[output] as JobOutput;
    for (const entry of bestEntries(entries, targetsOf(job))) {
      const problem = halfPublished(entry, target);
      const remedy = rulesOf(job, entry).retriesItself
        ? 'Correct the fault and start the stream again.'
        : runAgain(job, entry.date);
      if (problem) differences.push({ date: entry.date, output, problem, remedy });
    }
    // A delivered file may have been taken away.
    if (file) continue;
    for (const { date, problem, remedy } of comparison.findings(running.size > 0))
      differences.push({ date, output, problem, remedy });
  }
  const checked = [...comparisons.values()].flatMap(({ commits }) => commits.map(({ date }) => date));
  return {
    dates: new Set(checked).size,
    differences: differences.filter(({ date }) => !running.has(date)).sort((a, b) => byDate(a, b)),
    running: [...running].sort(),
  };
}
