import type { Job } from '../../core/job';
import type { ModelsOutcome, ModelsPlan } from '../../core/models-plan';
import { counted } from '../../core/words';
import type { ProjectContext } from '../../project/context';
import { unbuiltPublications } from './owed';
import { planModels } from './plan';
import { resultsOf } from './report';

export interface JobModels {
  job: string;
  published: string;
  plan: ModelsPlan;
}

/**
 * The models that a job names, unless they have been built since it last published a date. So a run with nothing to
 * do builds nothing, yet makes up for a build that failed, or for dates that ran as another job's dependency.
 */
export async function planJobModels(
  context: ProjectContext,
  job: Job,
  selector: string,
): Promise<JobModels | undefined> {
  const published = await unbuiltPublications(context, job, selector);
  if (!published) return undefined;
  const request = { select: [selector], exclude: [], vars: '', fullRefresh: false };
  const { plan } = await planModels(context, 'build', request);
  return { job: job.name, published, plan: { ...plan, run: await context.ledger.nextToken() } };
}

/** Notes a build that succeeded, and gives the errors and warnings of any, short of what may quote rows. */
export async function recordJobModels(
  context: ProjectContext,
  { job, published }: Omit<JobModels, 'plan'>,
  outcome: ModelsOutcome,
): Promise<string[]> {
  if (outcome.failed.length === 0) await context.ledger.documents.put('models-built-after', job, published);
  return (await resultsOf(context, outcome)).flatMap(({ name, status, error, tests, warnings }) => [
    ...(status === 'failed' ? (error?.split('\n').slice(0, 1) ?? []) : []),
    ...tests
      .filter((test) => test.status === 'warn')
      .map((test) => `${name}: ${test.name} warns, with ${counted(test.failing, 'row')}.`),
    ...warnings.map((warning) => `${name}: ${warning}`),
  ]);
}
