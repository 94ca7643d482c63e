import { isCancellation, workflowInfo } from '@temporalio/workflow';
import { failureSummary, outcomeIn } from '../lib/core/models-plan';
import type { RunResult, RunSettings } from '../lib/core/run';
import { runChild, searchableAs } from './children';
import { describeFailure, isOwnCancellation } from './failures';
import type { models } from './models';
import { steps } from './steps';

/** Builds the models that the job names, and says what went wrong if anything did. */
async function buildModels(settings: RunSettings): Promise<string | undefined> {
  const owed = await steps.planJobModels(settings);
  if (!owed) return undefined;
  const { plan, ...subject } = owed;
  const outcome = await runChild<typeof models>('models', {
    workflowId: `${workflowInfo().workflowId}/models`,
    staticSummary: `The models of ${settings.job}`,
    args: [{ ...plan, timeout: settings.timeout }],
    ...searchableAs({ job: settings.job }),
  }).catch((error) => outcomeIn(error) ?? Promise.reject(error));
  await steps.recordJobModels(subject, outcome);
  return outcome.failed.length > 0 ? `${failureSummary(outcome)} "daybook models build" shows why.` : undefined;
}

/** The error to report for the models. Cancelling them alone does not fail the run: the next run builds them. */
async function modelsError(settings: RunSettings, error: unknown): Promise<string | undefined> {
  if (isOwnCancellation(error)) throw error;
  if (!isCancellation(error)) return describeFailure(error).message;
  await steps.warnOfStream(settings, `the models of ${settings.job} were cancelled. Its next run builds them.`);
  return undefined;
}

/** After a run's last date: builds the job's models, removes expired input and mirrors dead letters. */
export async function afterDates(settings: RunSettings, result: RunResult): Promise<RunResult> {
  const building = buildModels(settings).catch((error) => modelsError(settings, error));
  const [error] = await Promise.all([building, steps.tidy(settings)]);
  return error ? { ...result, error: `models: ${error}` } : result;
}
