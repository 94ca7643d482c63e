import type { WebUi } from '../../lib/pages/report/inline';
import type { ProjectContext } from '../../lib/project/context';

/** Finds Temporal's Web UI without starting a server or connecting to one. */
async function webUiOf({ project, ledger }: ProjectContext): Promise<WebUi> {
  const { TEMPORAL_ADDRESS, TEMPORAL_NAMESPACE } = project.environment.values;
  const { address = TEMPORAL_ADDRESS, namespace = TEMPORAL_NAMESPACE || undefined, ui } = project.settings.temporal;
  if (address) return { ui, namespace, prefix: `${ledger.id}/` };
  const { LocalServer } = await import('../server/local-server.js');
  return { ui: LocalServer.runningUi(project) ?? ui };
}

/** The report, as one static HTML page. */
export const reportPage = async (context: ProjectContext): Promise<string> =>
  (await import('../../lib/pages/report.js')).renderReport(context, await webUiOf(context));
