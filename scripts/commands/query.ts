import type { Command } from 'commander';
import { messageOf, UsageError } from '../../lib/core/errors';
import { type JsonRow, jsonRows } from '../../lib/engine/json-rows';
import { withoutSemicolon } from '../../lib/engine/result';
import { blaming, syntaxProblem } from '../../lib/engine/sql-errors';
import { exposePublished } from '../../lib/pipeline/query';
import { inScratch } from '../../lib/project/scratch';
import { inProject } from '../invocation';
import { dataTable } from '../terminal/table';
import { emit, emitJsonArray, tell } from '../terminal/text';

const MOST_TABLE_ROWS = 1000;

/** Written by hand, since an object would move a column named "2016" to the front. */
async function* asObjects(names: string[], chunks: AsyncIterable<JsonRow[]>): AsyncGenerator<string[]> {
  const keys = names.map((name) => JSON.stringify(name));
  for await (const rows of chunks)
    yield rows.map((row) => `{${row.map((value, index) => `${keys[index]}:${JSON.stringify(value)}`).join(',')}}`);
}

async function printTable(names: string[], chunks: AsyncIterable<JsonRow[]>): Promise<void> {
  const rows: JsonRow[] = [];
  for await (const chunk of chunks) if (rows.push(...chunk) > MOST_TABLE_ROWS) break;
  await emit(`${dataTable(names, rows.slice(0, MOST_TABLE_ROWS))}\n`);
  if (rows.length > MOST_TABLE_ROWS) tell(`These are the first ${MOST_TABLE_ROWS} rows; --json prints them all.`);
}

export function define(program: Command): void {
  const command = program
    .command('query <sql>')
    .description('run DuckDB SQL over what is published: each output is JOB.OUTPUT, each model its name')
    .option('--as-of <snapshot>', 'read Iceberg tables as they were at a snapshot id or an ISO time');
  command.action((text: string, { asOf }) =>
    inProject(command, 'reads', (invocation) =>
      inScratch(invocation.project, invocation.project.settings.timezone, async (workspace) => {
        const sql = withoutSemicolon(text);
        const problem = await syntaxProblem(workspace.session, sql);
        if (problem) throw new UsageError(`the query: ${problem}.`);
        const unpublished = await exposePublished(invocation, workspace, sql, asOf);
        const { columns, chunks } = await blaming('the query', () => jsonRows(workspace.session, sql)).catch(
          (error) => {
            const hint =
              unpublished.length > 0
                ? `${unpublished.join(', ')} has published nothing yet. Run its job first.`
                : undefined;
            throw new UsageError(hint ?? messageOf(error), error.detail);
          },
        );
        const names = columns.map(({ name }) => name);
        await blaming('the query', () =>
          invocation.json ? emitJsonArray(asObjects(names, chunks)) : printTable(names, chunks),
        );
      }),
    ),
  );
}
