import type { Command } from 'commander';
import { stringify } from 'yaml';
import { UsageError } from '../../lib/core/errors';
import { orderedPins, type Pins, typedPins, untypedNames } from '../../lib/core/pins';
import type { Params } from '../../lib/core/receipt';
import { matchKey } from '../../lib/core/schema/reading';
import { suggest } from '../../lib/core/words';
import { dropPins, pinsOf } from '../../lib/pipeline/pins';
import type { JobOutline } from '../../lib/project/job-file';
import { type Invocation, inProject, withParams } from '../invocation';
import { tell } from '../terminal/text';

async function allPins({ ledger }: Invocation, job: JobOutline, sources: string[]): Promise<Record<string, Pins>> {
  return Object.fromEntries(
    await Promise.all(sources.map(async (source) => [source, await pinsOf(ledger, job, source)])),
  );
}

async function reset(
  invocation: Invocation,
  job: JobOutline,
  sources: string[],
  columns: string[] | undefined,
): Promise<void> {
  const known = Object.values(await allPins(invocation, job, sources)).flatMap(Object.keys);
  const unknown = columns?.find((column) => !known.map(matchKey).includes(matchKey(column)));
  if (unknown) throw new UsageError(`no column "${unknown}" is pinned in job ${job.name}. ${suggest(unknown, known)}`);
  for (const source of sources) await dropPins(invocation.ledger, job, source, columns);
  tell('The next date to run will infer their types anew.');
}

/** In the form of a job file, so that it can be pasted there. */
function asYaml(pins: Record<string, Pins>): string {
  const columnsOf = (pinned: Pins) =>
    new Map(orderedPins(pinned).map(([name, { type, format }]) => [name, format ? { type, format } : type]));
  return stringify({
    sources: Object.fromEntries(
      Object.entries(pins).map(([source, pinned]) => [source, { columns: columnsOf(pinned) }]),
    ),
  }).trim();
}

export function define(program: Command): void {
  const command = program
    .command('schema <job>')
    .description('show the types that were inferred and pinned, or accept new ones')
    .option('--source <name>', 'only this source')
    .option('--reset [columns...]', 'forget the pins of these columns, or of all');
  withParams(command).action((name: string, flags: { source?: string; reset?: true | string[]; param?: Params }) =>
    inProject(command, flags.reset ? 'writes' : 'reads', async (invocation) => {
      const job = invocation.project.outline(name, flags.param);
      const names = Object.keys(job.sources);
      if (flags.source && !names.includes(flags.source))
        throw new UsageError(`job ${name} has no source "${flags.source}". ${suggest(flags.source, names)}`);
      const sources = flags.source ? [flags.source] : names;
      if (flags.reset) await reset(invocation, job, sources, flags.reset === true ? undefined : flags.reset);
      const pins = await allPins(invocation, job, sources);
      const bySource = Object.entries(pins);
      const typed = Object.fromEntries(bySource.map(([source, all]) => [source, typedPins(all)]));
      const untyped = bySource
        .map(([source, all]) => [source, untypedNames(all)] as const)
        .filter(([, it]) => it.length > 0);
      const notes = untyped.map(
        ([source, columns]) => `# No value yet in ${source}: ${columns.map((it) => JSON.stringify(it)).join(', ')}`,
      );
      invocation.print(
        { job: name, sources: typed, ...(untyped.length > 0 && { untyped: Object.fromEntries(untyped) }) },
        () => [asYaml(typed), ...notes].join('\n'),
      );
    }),
  );
}
