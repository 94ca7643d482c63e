import { digest } from '../lib/core/digest';
import { upstreamOf } from '../lib/core/job';
import { modelVariables } from '../lib/models/project/variables';
import type { ProjectContext } from '../lib/project/context';
import { Environment } from '../lib/project/environment';
import { readableJobs } from '../lib/project/job-links';

// A command runs its workflow on a task queue of its own, so that it never runs with another command's connections.
// `up` and `worker` serve the project's queue, and take up a command's queue when their own settings are the same.

/** The queue of schedules, and of commands when machines share the ledger. */
export const projectQueue = ({ ledger }: ProjectContext): string => `daybook-${ledger.id}`;

/** A digest of the connections and of the variables that a job, and those it depends on, read. */
export function settingsDigest(
  { project, ledger }: ProjectContext,
  job?: string,
  jobs = readableJobs(project),
): string {
  const names = new Set(job ? [job] : []);
  const variables = job === undefined || jobs.get(job)?.models ? modelVariables(project) : [];
  for (const name of names) {
    const outline = jobs.get(name);
    if (!outline) continue;
    variables.push(...Environment.namesIn(project.jobFile(name).data));
    for (const upstream of upstreamOf(outline)) names.add(upstream);
  }
  const connections = Object.entries(project.connections).map(([name, connection]) => {
    try {
      return [name, connection.settings()];
    } catch {
      return [name];
    }
  });
  const values = variables.map((name) => project.environment.values[name]);
  return digest([ledger.secret, project.settings, connections, values], 8);
}

export const commandQueue = (context: ProjectContext, settings: string, workflowId: string): string =>
  `${projectQueue(context)}-${settings}-${digest(workflowId, 8)}`;

/** The lock that `up` and `worker` hold for each digest of settings that they serve. */
export const servedLock = (settings: string): string => `served-${settings}`;
