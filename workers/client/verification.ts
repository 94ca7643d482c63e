import { DaybookError, fullMessageOf, UsageError } from '../../lib/core/errors';
import type { Params } from '../../lib/core/receipt';
import { type Difference, verify } from '../../lib/pipeline/verify';
import type { SourceComparison } from '../../lib/pipeline/verify-source';
import type { ProjectContext } from '../../lib/project/context';
import { chooseJobs } from '../../lib/project/job-choice';

export interface VerifyOptions {
  params?: Params;
  /** Also compare each keyed output with its source as it is now. */
  source?: boolean;
}

export interface VerifyReport {
  job: string;
  /** How many dates were recounted. */
  checked: number;
  differences: Difference[];
  running: string[];
  /** One for each output that was compared with its source. */
  source?: SourceComparison[];
  /** Among several jobs: why this one could not be checked. */
  error?: string;
}

export const agrees = ({ differences, source = [], error }: VerifyReport): boolean =>
  !error && differences.length === 0 && source.every(({ ok }) => ok);

async function reportOn(
  context: ProjectContext,
  job: string,
  { params, source }: VerifyOptions,
): Promise<VerifyReport> {
  const { dates, differences, running } = await verify(context, await context.project.job(job, params));
  const report = { job, checked: dates, differences, running };
  if (!source) return report;
  const { compareWithSource } = await import('../../lib/pipeline/verify-source.js');
  return { ...report, source: await compareWithSource(context, job, params) };
}

/** Recounts what a job published, and compares it with the ledger. */
export async function verifyOne(context: ProjectContext, job: string, options: VerifyOptions): Promise<VerifyReport> {
  const report = await reportOn(context, job, options);
  if (report.source?.length !== 0) return report;
  throw new UsageError(
    `--source compares an output that has a key with a database's table, and ${job} has no such pair.`,
  );
}

/** The same for the jobs that the words name. */
export async function verifySeveral(context: ProjectContext, words: string[], options: VerifyOptions) {
  const reports: VerifyReport[] = [];
  for (const { name } of await chooseJobs(context.project, words)) {
    try {
      reports.push(await reportOn(context, name, options));
    } catch (thrown) {
      if (!(thrown instanceof DaybookError)) throw thrown;
      const error = context.project.environment.redact(fullMessageOf(thrown));
      reports.push({ job: name, checked: 0, differences: [], running: [], error });
    }
  }
  return reports;
}
