import { detailOf } from './failure-cause';
import type { Limits } from './run';

// What the `models` workflow is given and gives back. It enters workflow history, so it holds names and no SQL.

export interface RunOfModels {
  /** The id in the ledger of the project's files and of what was asked. */
  snapshot: string;
  run: number;
}

export interface ModelsPlan extends RunOfModels, Pick<Limits, 'timeout'> {
  concurrency: number;
  steps: { id: string; needs: string[]; after: string[] }[];
}

export interface StepTask extends RunOfModels, Pick<Limits, 'timeout'> {
  id: string;
}

export interface ModelsOutcome extends RunOfModels {
  failed: [id: string, message: string][];
  /** Each skipped step, with the failed one that it needed. */
  skipped: [id: string, because: string][];
}

/** The type of the workflow's failure, whose detail is the outcome. */
export const MODELS_FAILED = 'ModelsFailed';

/** The outcome that a failed `models` workflow carries. */
export const outcomeIn = (error: unknown) => detailOf<ModelsOutcome>(error, MODELS_FAILED);

export function failureSummary({ failed, skipped }: ModelsOutcome): string {
  const reasons = failed.slice(0, 5).map(([, message]) => message);
  if (failed.length > reasons.length) reasons.push(`${failed.length - reasons.length} more failed`);
  if (skipped.length > 0) reasons.push(`${skipped.length} skipped`);
  return `${reasons.join('; ')}.`;
}
