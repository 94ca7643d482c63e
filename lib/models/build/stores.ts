import type { BigquerySettings } from '../../connectors/bigquery/settings';
import type { Workspace } from '../../connectors/connector';
import { publish } from '../../connectors/publish';
import { JobError } from '../../core/errors';
import type { Output } from '../../core/schema/output';
import { writerOf } from '../../project/connections';
import type { ProjectContext } from '../../project/context';
import type { Project } from '../../project/project';
import type { Dialect } from '../dbt/dialects';
import type { Stores } from '../warehouses/relations';
import type { Warehouse } from '../warehouses/warehouse';

const AS_OUTPUT: Output = { mode: 'overwrite', partition_by: [], allow_empty: true, tests: {} };

export function jobOutput(project: Project, job: string, name: string) {
  const output = project.outline(job).outputs[name];
  if (!output) throw new JobError(`the job ${job} no longer has the output "${name}".`);
  return output;
}

export const storesOf = ({ project, ledger }: ProjectContext): Stores => ({
  projectDir: project.dir,
  published: (model) => ledger.documents.get('model', model),
  writer: (place) => writerOf(project, { ...AS_OUTPUT, ...place }),
  async publish(output, write, workspace) {
    const destination = await writerOf(project, { ...AS_OUTPUT, ...output });
    await publish(destination, { ...write, ...output, target: output.path ?? output.table ?? '' }, workspace);
  },
  jobOutput: (job, name) => writerOf(project, jobOutput(project, job, name)),
});

export async function openWarehouse(
  context: ProjectContext,
  dialect: Dialect,
  workspace: Workspace,
): Promise<Warehouse> {
  const { project } = context;
  const { path, connection } = project.settings.models;
  if (dialect !== 'bigquery' || !connection) {
    const { LocalWarehouse } = await import('../warehouses/local.js');
    return LocalWarehouse.open({ dialect, path, catalog: connection }, storesOf(context), workspace);
  }
  const { BigqueryApi } = await import('../../connectors/bigquery/api.js');
  const { BigqueryWarehouse } = await import('../warehouses/bigquery.js');
  const settings = project.connection(connection) as BigquerySettings;
  const api = await BigqueryApi.open(settings, project.dir, workspace.session.signal);
  return new BigqueryWarehouse(connection, api, workspace);
}
