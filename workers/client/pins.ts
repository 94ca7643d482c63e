import { UsageError } from '../../lib/core/errors';
import { type Pins, typedPins, untypedNames } from '../../lib/core/pins';
import type { Params } from '../../lib/core/receipt';
import { matchKey } from '../../lib/core/schema/reading';
import { suggest } from '../../lib/core/words';
import { dropPins, pinsOf } from '../../lib/pipeline/pins';
import type { ProjectContext } from '../../lib/project/context';

interface PinScope {
  /** Without it, all of the job's sources. */
  source?: string;
  params?: Params;
}

async function readPins({ project, ledger }: ProjectContext, name: string, { source, params }: PinScope) {
  const job = project.outline(name, params);
  const names = Object.keys(job.sources);
  if (source && !names.includes(source))
    throw new UsageError(`job ${name} has no source "${source}". ${suggest(source, names)}`);
  const bySource: [source: string, pins: Pins][] = [];
  for (const it of source ? [source] : names) bySource.push([it, await pinsOf(ledger, job, it)]);
  return { job, bySource };
}

/** The pinned types by source, the pinned currencies, and as `untyped` the columns that have had no value to infer a type from. */
export async function listPins(context: ProjectContext, name: string, scope: PinScope) {
  const { bySource } = await readPins(context, name, scope);
  const sources = Object.fromEntries(bySource.map(([source, pins]) => [source, typedPins(pins)]));
  const untyped = bySource
    .map(([source, pins]) => [source, untypedNames(pins)] as const)
    .filter(([, columns]) => columns.length > 0);
  const currencies = bySource.flatMap(([source, pins]) =>
    Object.entries(pins).flatMap(([column, { currency }]) => (currency ? [{ source, column, currency }] : [])),
  );
  return {
    sources,
    untyped: untyped.length > 0 ? Object.fromEntries(untyped) : undefined,
    currencies: currencies.length > 0 ? currencies : undefined,
  };
}

/** Forgets the pins of these columns, or of all. */
export async function resetPins(context: ProjectContext, name: string, scope: PinScope, columns?: string[]) {
  const { job, bySource } = await readPins(context, name, scope);
  const known = bySource.flatMap(([, pins]) => Object.keys(pins));
  const unknown = columns?.find((column) => !known.map(matchKey).includes(matchKey(column)));
  if (unknown) throw new UsageError(`no column "${unknown}" is pinned in job ${name}. ${suggest(unknown, known)}`);
  for (const [source] of bySource) await dropPins(context.ledger, job, source, columns);
}
