import type { Runtime } from '../../activities/runtime';
import { digest } from '../../lib/core/digest';
import { type ModelsOutcome, outcomeIn } from '../../lib/core/models-plan';
import { Session } from '../../lib/engine/session';
import { type ModelsRequest, planModels } from '../../lib/models/build/plan';
import type { ModelsAction } from '../../lib/models/graph/steps';
import { settingsDigest } from '../queues';
import { type Launched, launch } from './launch';
import { explainFailure } from './runs';

/** Starts a run of models, or attaches to the open one of the same command. */
export async function startModels(
  runtime: Runtime,
  action: ModelsAction,
  request: ModelsRequest,
): Promise<Launched<ModelsOutcome>> {
  const { plan, warnings } = await planModels(runtime, action, request);
  for (const warning of warnings) runtime.log('warn', warning);
  // DuckDB starts on a thread of its own meanwhile. If it cannot, the first step will say so.
  Session.use({ timezone: runtime.project.settings.timezone }, async () => {}).catch(() => undefined);
  const launched = await launch<ModelsOutcome>(runtime, {
    type: 'models',
    // No job's name holds a colon.
    id: `models:${action}~${digest(request, 6)}`,
    summary: `models ${action}`,
    version: `${plan.snapshot}-${settingsDigest(runtime)}`,
    args: (run) => [{ ...plan, run }],
  });
  const result = () => launched.result().catch((error) => outcomeIn(error) ?? Promise.reject(explainFailure(error)));
  return { ...launched, result };
}
