import type { Workspace } from '../connectors/connector';
import { sameName } from '../core/columns';
import { UsageError } from '../core/errors';
import { namesIn } from '../engine/read/names';
import { quoteName } from '../engine/sql';
import { exposeModels } from '../models/build/read-model';
import { writerOf } from '../project/connections';
import type { ProjectContext } from '../project/context';
import { readableJobs } from '../project/job-links';

/** A column that has never held a value is not published, and is null for a query that names it. */
async function withUntyped(
  { ledger }: ProjectContext,
  { session }: Workspace,
  { job, output, rows, sql }: Record<'job' | 'output' | 'rows' | 'sql', string>,
): Promise<string> {
  const entries = await ledger.dates.allEntries(job);
  const omitted = entries.flatMap(({ receipt }) => receipt?.outputs[output]?.omitted ?? []);
  const named = [...new Set(omitted)].filter((name) => namesIn(sql).some((word) => sameName(word, name)));
  if (named.length === 0) return rows;
  const held = await session.describe(`from (${rows})`);
  const lacking = named.filter((name) => !held.some((column) => sameName(column.name, name)));
  return `select ${['*', ...lacking.map((name) => `null as ${quoteName(name)}`)].join(', ')} from (${rows})`;
}

/**
 * Makes the outputs that a query names into views called `JOB.OUTPUT`, and the models into views of their own names.
 * Gives the outputs that it names but that have published nothing.
 */
export async function exposePublished(
  context: ProjectContext,
  workspace: Workspace,
  sql: string,
  asOf?: string,
): Promise<string[]> {
  const text = sql
    .toLowerCase()
    .replaceAll('"', '')
    .replace(/\s*\.\s*/g, '.');
  const wantsAll = /^\s*show\b|information_schema|duckdb_(views|columns)/.test(text);
  const names = (name: string) =>
    wantsAll || new RegExp(`(?<![\\p{L}\\p{N}_])${name.toLowerCase()}(?![\\p{L}\\p{N}_])`, 'u').test(text);
  const namesModel = (name: string) => names(name.replace(/[.*+?^${}()|[\]\\]/g, '\\$&'));
  const jobs = readableJobs(context.project);
  // A job that the query needs but that cannot be read says why.
  for (const name of context.project.jobNames())
    if (!wantsAll && !jobs.has(name) && names(`${name}\\.\\w+`)) context.project.outline(name);

  const unpublished = [];
  for (const job of jobs.values()) {
    for (const [name, output] of Object.entries(job.outputs).filter(([name]) => names(`${job.name}\\.${name}`))) {
      if (output.file && wantsAll) continue;
      const destination = await writerOf(context.project, output);
      if (asOf && !destination.history)
        throw new UsageError(`--as-of needs snapshots, and ${job.name}.${name} is not an Iceberg table.`);
      const published = await destination.read(workspace, undefined, asOf);
      const rows =
        published && (await withUntyped(context, workspace, { job: job.name, output: name, rows: published, sql }));
      const schema = quoteName(job.name);
      if (rows)
        await workspace.session.run(
          `create schema if not exists ${schema}; create or replace view ${schema}.${quoteName(name)} as ${rows}`,
        );
      else unpublished.push(`${job.name}.${name}`);
    }
  }
  await exposeModels(context, workspace, namesModel, asOf);
  return unpublished;
}
