import { isCancellation, workflowInfo } from '@temporalio/workflow';
import { failureSummary, outcomeIn } from '../lib/core/models-plan';
import type { RunResult, RunSettings } from '../lib/core/run';
import { runChild } from './children';
import { describeFailure, isOwnCancellation } from './failures';
import type { models } from './models';
import { steps } from './steps';

/** Builds the models that the job names, and says what went wrong if anything did. */
async function buildModels(terms: RunSettings): Promise<string | undefined> {
  const owed = await steps.planJobModels(terms);
  if (!owed) return undefined;
  const { plan, ...subject } = owed;
  const outcome = await runChild<typeof models>('models', {
    workflowId: `${workflowInfo().workflowId}/models`,
    staticSummary: `The models of ${terms.job}`,
    args: [{ ...plan, timeout: terms.timeout }],
  }).catch((error) => outcomeIn(error) ?? Promise.reject(error));
  await steps.recordJobModels(subject, outcome);
  return outcome.failed.length > 0 ? `${failureSummary(outcome)} "daybook models build" shows why.` : undefined;
}

/** Models that someone cancelled are no problem of the run's. They stay owed. */
async function problemOf(terms: RunSettings, error: unknown): Promise<string | undefined> {
  if (isOwnCancellation(error)) throw error;
  if (!isCancellation(error)) return describeFailure(error).message;
  await steps.warnOfStream(terms, `the models of ${terms.job} were cancelled. Its next run builds them.`);
  return undefined;
}

/** What a run does once, when its dates are over. */
export async function afterDates(terms: RunSettings, result: RunResult): Promise<RunResult> {
  const [error] = await Promise.all([buildModels(terms).catch((error) => problemOf(terms, error)), steps.tidy(terms)]);
  return error ? { ...result, error: `models: ${error}` } : result;
}
