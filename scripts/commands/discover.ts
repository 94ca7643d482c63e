import type { Command } from 'commander';
import { counted } from '../../lib/core/words';
import { discover } from '../../workers/client/discover';
import { projectAction } from '../invocation';
import { printable } from '../terminal/text';

export function define(program: Command): void {
  const command = program
    .command('discover <connection>')
    .description("write a job that copies a database's tables")
    .requiredOption('--to <connection|folder>', 'where the copies go')
    .option('--tables <glob>', 'only the tables whose names match')
    .option('--job <name>', "the name of the file and of its group of jobs (default: the connection's)");
  projectAction(command, 'reads', async ({ project, print }, connection: string, flags) => {
    const found = await discover(project, connection, flags);
    const { file, group, tables, skipped } = found;
    const about = (what: string, names: string[]) => (names.length > 0 ? [`${what}: ${names.join(', ')}`] : []);
    const namesOf = (those: typeof tables) => those.map(({ table }) => table);
    const lines = [
      `Wrote ${file}, which copies ${counted(tables.length, 'table')}.`,
      ...about('No key, so overwritten', namesOf(tables.filter(({ key }) => key.length === 0))),
      ...about('No column of changes, so read whole', namesOf(tables.filter((it) => it.key.length > 0 && !it.changed))),
      ...about('Left out, for the braces in their names (read them with a query)', skipped),
      `Look it over, then run: daybook catchup ${group}`,
    ];
    print(found, () => lines.map((line) => printable(line)).join('\n'));
  });
}
