import type { Runtime } from '../../activities/runtime';
import { UsageError } from '../../lib/core/errors';
import type { Activity } from '../../lib/pages/report/activity';
import type { WebUi } from '../../lib/pages/report/inline';
import type { ProjectContext } from '../../lib/project/context';
import { clusterOptions } from '../cluster-options';
import { LocalServer } from '../server/local-server';
import { type Temporal, withTemporal } from '../temporal';
import { activityOf, rememberedActivity } from './activity';

const CONNECT_MS = 3000;

/** Finds Temporal's Web UI without starting a server or connecting to one. */
function webUiOf({ project, ledger }: ProjectContext): WebUi {
  const { TEMPORAL_ADDRESS, TEMPORAL_NAMESPACE } = project.environment.values;
  const { address = TEMPORAL_ADDRESS, namespace = TEMPORAL_NAMESPACE || undefined, ui } = project.settings.temporal;
  if (address) return { ui, namespace, prefix: `${ledger.id}/` };
  return { ui: LocalServer.runningUi(project) ?? ui };
}

/** Asks a Temporal that is running already. The report matters most in an outage, so it does not need an answer. */
async function currentActivity(runtime: Runtime): Promise<Activity> {
  const { project } = runtime;
  try {
    if (!clusterOptions(project) && !LocalServer.runningUi(project)) return await rememberedActivity(runtime);
    const ask = (temporal: Temporal) => activityOf(runtime, temporal);
    return await withTemporal(runtime, ask, { connectTimeoutMs: CONNECT_MS });
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    return { ...(await rememberedActivity(runtime)), isUnknown: true };
  }
}

/** The report, as one static HTML page. */
export async function reportPage(runtime: Runtime): Promise<string> {
  const { renderReport } = await import('../../lib/pages/report.js');
  return renderReport(runtime, { ...webUiOf(runtime), activity: await currentActivity(runtime) });
}
