import { UsageError } from '../../core/errors';
import type { Project } from '../../project/project';
import { type Manifest, parseManifest } from '../dbt/parse/manifest';
import type { JobOutputs } from '../dbt/parse/sources';
import { parseMapping } from '../dbt/yaml';
import type { DbtLayout } from '../graph/layout';
import type { Relation } from '../graph/nodes';

export interface RenderOptions {
  /** `--vars`, as it was written. */
  vars: string;
  fullRefresh: boolean;
}

/** The connection under `models` runs them if it is BigQuery's, and otherwise must be an Iceberg catalog. */
function runsInBigquery({ settings, connections }: Project): boolean {
  const { connection, dialect } = settings.models;
  const type = connection && connections[connection]?.type;
  if (connection === undefined || type === 'iceberg' || (type === 'bigquery' && !dialect)) return type === 'bigquery';
  throw new UsageError(
    type === 'bigquery'
      ? 'daybook.yaml: models that run in BigQuery are written in its SQL. Remove models.dialect.'
      : `daybook.yaml: models.connection must name a connection of type bigquery or iceberg, and "${connection}" is none.`,
  );
}

function bigqueryTable(project: Project, job: string, name: string): Relation | undefined {
  const { connection = '', table = '' } = project.outline(job).outputs[name] ?? {};
  if (project.connections[connection]?.type !== 'bigquery') return undefined;
  const [identifier = '', schema = '', database] = table.split(/[.:]/).reverse();
  return { database: database ?? (project.connection(connection).project as string | undefined), schema, identifier };
}

function jobOutputs(project: Project, inBigquery: boolean): JobOutputs {
  const outputsOf = (job: string) =>
    Object.keys((project.jobFile(job).data as { outputs?: object } | null)?.outputs ?? {}).map((name) => [
      name,
      inBigquery ? bigqueryTable(project, job, name) : undefined,
    ]);
  return Object.fromEntries(project.jobNames().map((job) => [job, Object.fromEntries(outputsOf(job))]));
}

/** The models of a layout, with this project's variables and jobs. `startedAt` is in milliseconds since 1970. */
export function manifestOf(
  project: Project,
  layout: DbtLayout,
  { vars, fullRefresh }: RenderOptions,
  startedAt: number,
): Manifest {
  const { settings, environment } = project;
  const inBigquery = runsInBigquery(project);
  const invocation = {
    id: String(startedAt),
    startedAt: new Date(startedAt).toISOString(),
    fullRefresh,
    vars: { ...settings.vars, ...parseMapping(vars, '--vars') },
    variables: environment.values,
    dialect: inBigquery ? ('bigquery' as const) : settings.models.dialect,
    schema: settings.models.schema,
  };
  return parseManifest(layout, invocation, jobOutputs(project, inBigquery));
}
