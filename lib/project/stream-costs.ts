import { connectorOfTarget } from '../connectors/registry';
import { isStream, type Job } from '../core/job';
import { millisecondsOf } from '../core/schema/values';
import { streamSettings } from '../core/stream';
import type { Project } from './project';

/** BigQuery lets a table be replaced 1,500 times a day. */
const LEAST_BETWEEN_BUILDS_MS = 86_400_000 / 1500;

/** What a stream would pay for, or run out of, by doing it all day. */
export function streamWarnings(project: Project, job: Job): string[] {
  if (!isStream(job)) return [];
  const warnings = Object.entries(job.outputs).flatMap(([name, { mode, target }]) => {
    const cost = mode === 'merge' && connectorOfTarget(target)?.mergeCost;
    return cost ? `output ${name} merges each batch, and ${cost}. Append, and keep the latest rows in a view.` : [];
  });
  const runsInBigquery = project.connections[project.settings.models?.connection ?? '']?.type === 'bigquery';
  if (job.models && runsInBigquery && millisecondsOf(streamSettings(job).models_every) < LEAST_BETWEEN_BUILDS_MS)
    warnings.push('BigQuery lets a table model be built 1,500 times a day. Set stream.models_every to 1m or more.');
  return warnings;
}
