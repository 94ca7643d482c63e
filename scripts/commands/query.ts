import type { Command } from 'commander';
import type { JsonRow } from '../../lib/engine/json-rows';
import { queryPublished } from '../../workers/client/outputs';
import { projectAction } from '../invocation';
import { dataTable, emit, emitJsonArray, tell } from '../terminal/text';

const MOST_TABLE_ROWS = 1000;

/** Joins the text itself, since a JavaScript object would move a column named "2016" to the front. */
function rowToJson(names: string[]): (row: JsonRow) => string {
  const keys = names.map((name) => JSON.stringify(name));
  return (row) => `{${row.map((value, index) => `${keys[index]}:${JSON.stringify(value)}`).join(',')}}`;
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
  projectAction(command, 'reads', (invocation, text: string, { asOf }) =>
    queryPublished(invocation, { text, asOf }, (names, chunks) =>
      invocation.json ? emitJsonArray(chunks, rowToJson(names)) : printTable(names, chunks),
    ),
  );
}
