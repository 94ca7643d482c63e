import { messageOf, UsageError } from '../../lib/core/errors';
import { type JsonRow, jsonRows } from '../../lib/engine/json-rows';
import { withoutSemicolon } from '../../lib/engine/result';
import { blaming, syntaxProblem } from '../../lib/engine/sql-errors';
import { exposePublished } from '../../lib/pipeline/query';
import { writerOf } from '../../lib/project/connections';
import type { ProjectContext } from '../../lib/project/context';
import { inScratch } from '../../lib/project/scratch';

/** The snapshots of a job's Iceberg outputs. */
export async function listSnapshots({ project }: ProjectContext, job: string) {
  const outputs = [];
  for (const [output, settings] of Object.entries(project.outline(job).outputs)) {
    const history = await (await writerOf(project, settings)).history?.();
    if (history) outputs.push(history.map((snapshot) => ({ output, ...snapshot })));
  }
  if (outputs.length === 0) throw new UsageError(`job ${job} has no Iceberg output, and only those keep snapshots.`);
  return outputs.flat();
}

/** Runs SQL over what is published. The rows may not fit in memory, so `read` takes them while the query runs. */
export function queryPublished<T>(
  context: ProjectContext,
  { text, asOf }: { text: string; asOf?: string },
  read: (columns: string[], chunks: AsyncIterable<JsonRow[]>) => Promise<T>,
): Promise<T> {
  return inScratch(context.project, context.project.settings.timezone, async (workspace) => {
    const sql = withoutSemicolon(text);
    const problem = await syntaxProblem(workspace.session, sql);
    if (problem) throw new UsageError(`the query: ${problem}.`);
    const unpublished = await exposePublished(context, workspace, sql, asOf);
    const { columns, chunks } = await blaming('the query', () => jsonRows(workspace.session, sql)).catch((error) => {
      const hint = `${unpublished.join(', ')} has published nothing yet. Run its job first.`;
      throw new UsageError(unpublished.length > 0 ? hint : messageOf(error), error.detail);
    });
    const names = columns.map(({ name }) => name);
    return blaming('the query', () => read(names, chunks));
  });
}
