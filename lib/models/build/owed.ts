import { digest } from '../../core/digest';
import type { Job } from '../../core/job';
import type { ProjectContext } from '../../project/context';

/** A digest of what a job has published, unless that is nothing or its models have been built since. */
export async function unbuiltPublications({ ledger }: ProjectContext, job: Job, selector: string) {
  const done = (await ledger.dates.entries(job)).filter(({ status }) => status === 'succeeded' || status === 'stale');
  const published = digest([selector, done.map(({ token }) => token)]);
  const isBuilt = published === (await ledger.documents.get('models-built-after', job.name));
  return done.length === 0 || isBuilt ? undefined : published;
}

/** Whether the job's next run would build its models, though it had no date to run. */
export const owesModels = async (context: ProjectContext, job: Job): Promise<boolean> =>
  Boolean(job.models && (await unbuiltPublications(context, job, job.models)));
