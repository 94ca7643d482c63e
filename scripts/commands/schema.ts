import type { Command } from 'commander';
import { stringify } from 'yaml';
import { orderedPins, type Pins } from '../../lib/core/pins';
import { listPins, resetPins } from '../../workers/client/pins';
import { inProject, withParams } from '../invocation';
import { tell } from '../terminal/text';

/** In the form of a job file, so that it can be pasted there. */
function asYaml(pins: Record<string, Pins>): string {
  const columnsOf = (pinned: Pins) =>
    new Map(orderedPins(pinned).map(([name, { type, format }]) => [name, format ? { type, format } : type]));
  const sources = Object.entries(pins).map(([source, pinned]) => [source, { columns: columnsOf(pinned) }]);
  return stringify({ sources: Object.fromEntries(sources) }).trim();
}

export function define(program: Command): void {
  const command = program
    .command('schema <job>')
    .description('show the types that were inferred and pinned, or accept new ones')
    .option('--source <name>', 'only this source')
    .option('--reset [columns...]', 'forget the pins of these columns, or of all');
  withParams(command).action((job: string, { source, param: params, reset }) =>
    inProject(command, reset ? 'writes' : 'reads', async (invocation) => {
      if (reset) {
        await resetPins(invocation, job, { source, params }, reset === true ? undefined : reset);
        tell('The next date to run will infer their types anew.');
      }
      const { sources, untyped, currencies } = await listPins(invocation, job, { source, params });
      const notes = Object.entries(untyped ?? {}).map(
        ([name, columns]) => `# No value yet in ${name}: ${columns.map((it) => JSON.stringify(it)).join(', ')}`,
      );
      for (const it of currencies ?? [])
        notes.push(`# Currency of ${JSON.stringify(it.column)} in ${it.source}: ${it.currency}`);
      invocation.print({ job, sources, untyped, currencies }, () => [asYaml(sources), ...notes].join('\n'));
    }),
  );
}
