import { condition, isCancellation, setHandler } from '@temporalio/workflow';
import { failureSummary, MODELS_FAILED, type ModelsOutcome, type ModelsPlan } from '../lib/core/models-plan';
import { describeFailure, failure } from './failures';
import { progressQuery } from './signals';
import { steps } from './steps';

/** Runs each step as soon as those that it waits for have ended. A failure skips only what depends on it. */
export async function models(plan: ModelsPlan): Promise<ModelsOutcome> {
  const { snapshot, run, concurrency, timeout, steps: planned } = plan;
  const outcome: ModelsOutcome = { snapshot, run, failed: [], skipped: [] };
  const running = new Set<string>();
  let done = 0;
  setHandler(progressQuery, () => ({
    total: planned.length,
    done: done + outcome.skipped.length,
    failed: outcome.failed.length,
    running: [...running],
    paused: false,
  }));

  /** Resolves when a step ends: to undefined if it succeeded, or else to the id of the failed step that is to blame. */
  const results = new Map<string, Promise<string | undefined>>();
  async function runStep({ id, needs, after }: ModelsPlan['steps'][number]): Promise<string | undefined> {
    const causes = await Promise.all([...needs, ...after].map((other) => results.get(other)));
    const cause = causes.slice(0, needs.length).find(Boolean);
    if (cause) {
      outcome.skipped.push([id, cause]);
      return cause;
    }
    while (running.size >= concurrency) await condition(() => running.size < concurrency);
    running.add(id);
    try {
      await steps.buildModel.executeWithOptions({ summary: id }, [{ snapshot, run, id, timeout }]);
      return undefined;
    } catch (error) {
      if (isCancellation(error)) throw error;
      outcome.failed.push([id, describeFailure(error).message]);
      return id;
    } finally {
      running.delete(id);
      done++;
    }
  }

  for (const step of planned) results.set(step.id, runStep(step));
  await Promise.all(results.values());
  if (outcome.failed.length > 0) throw failure(failureSummary(outcome), MODELS_FAILED, outcome);
  return outcome;
}
