import type { ModelsOutcome } from '../../core/models-plan';
import type { ProjectContext } from '../../project/context';
import type { StepResult } from '../graph/results';
import { blankResult } from './hooks';
import { openRun } from './plan';
import { readNote } from './results';

/** What became of each step of a finished run, in the order of the graph. */
export async function resultsOf(context: ProjectContext, outcome: ModelsOutcome): Promise<StepResult[]> {
  const { manifest, steps } = await openRun(context, outcome);
  const skipped = new Map(outcome.skipped);
  const failed = new Map(outcome.failed);
  const results: StepResult[] = [];
  for (const id of steps.keys()) {
    const blank = blankResult(manifest, id);
    const cause = skipped.get(id);
    const { result } = await readNote(context.ledger, { ...outcome, id });
    if (cause) results.push({ ...blank, status: 'skipped', error: `${blankResult(manifest, cause).name} failed` });
    else results.push(result ?? { ...blank, error: failed.get(id) ?? null });
  }
  return results;
}
