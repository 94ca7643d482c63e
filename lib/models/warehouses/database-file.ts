import { resolve } from 'node:path';
import type { Workspace } from '../../connectors/connector';
import { quoteName, quoteText, readParquet } from '../../engine/sql';
import type { DatabaseTable } from '../graph/nodes';
import { withEnums, writeRows } from './rows';

const ATTACHED = '_profile_file';

/** DuckDB attaches a file once for all its sessions, so they take turns. */
let lastTurn: Promise<unknown> = Promise.resolve();

/** A query for a copy of a table in a DuckDB file. The file is only read, and is locked only during the copy. */
export function readDatabaseTable(workspace: Workspace, projectDir: string, table: DatabaseTable): Promise<string> {
  const { session } = workspace;
  async function copy(): Promise<string> {
    await session.run(`attach ${quoteText(resolve(projectDir, table.path))} as ${ATTACHED} (read_only)`);
    try {
      const rows = await writeRows(
        workspace,
        `from ${ATTACHED}.${quoteName(table.schema)}.${quoteName(table.identifier)}`,
      );
      return withEnums(`from ${readParquet(rows.file)}`, rows.enums);
    } finally {
      await session.connection.run(`detach ${ATTACHED}`);
    }
  }
  const turn = lastTurn.then(copy, copy);
  lastTurn = turn;
  return turn;
}
