import { join } from 'node:path';
import type { Workspace } from '../connectors/connector';
import { isOverHttp } from '../connectors/http/source-keys';
import { dayOf, type Job } from '../core/job';
import type { RecordDecision } from '../core/letters';
import { type Pins, untypedPins } from '../core/pins';
import type { SourceReceipt } from '../core/receipt';
import type { Unit } from '../core/run';
import { matchKey } from '../core/schema/reading';
import type { Source } from '../core/schema/source';
import { DiskList } from '../engine/disk-list';
import { readSource } from '../engine/read';
import type { LandedFile, ReadResult } from '../engine/read/request';
import type { ProjectContext } from '../project/context';
import { type Attempt, lettersIn } from './attempt';
import { isPublished, type Landed } from './land';
import { pinsOf, widenPins } from './pins';
import { widerPins } from './widen';

/** The drift as it is told. A column that the job before left out for want of a value is not missing. */
function withDrift({ drift, ...receipt }: SourceReceipt, untyped: string[], wider: Pins): SourceReceipt {
  const { added = [], missing: lacking = [] } = drift ?? {};
  const missing = lacking.filter((name) => !untyped.some((other) => matchKey(other) === matchKey(name)));
  const widened = Object.entries(wider).map(([name, { type }]) => `${name} to ${type}`);
  if (added.length + missing.length + widened.length === 0) return receipt;
  return { ...receipt, drift: { added, missing, ...(widened.length > 0 && { widened }) } };
}

/** The landed files, in the format that the source states. */
export function filesOf(source: Source, { files }: Landed): LandedFile[] {
  const stated = source.format === 'iceberg' ? undefined : source.format;
  return files.map((file) =>
    source.path || source.command || isOverHttp(source) ? { ...file, format: stated ?? file.format } : file,
  );
}

export type DecisionPages = AsyncIterable<RecordDecision[]> | RecordDecision[][];

/** Parses, types and checks a source's landed input, with its pins and the date's fixes, or else those of `decisions`. */
export async function readLanded(
  { project, ledger }: ProjectContext,
  {
    job,
    unit,
    name,
    landed,
    decisions,
  }: { job: Job; unit: Unit; name: string; landed: Landed; decisions?: DecisionPages },
  { session, folder }: Workspace,
): Promise<ReadResult & { hasNewPins: boolean; wider: Pins }> {
  const source = job.sources[name] as Source;
  const { untyped = [] } = landed;
  const held = isPublished(source) ? untypedPins(untyped) : await pinsOf(ledger, job, name);
  const pinsBefore = JSON.stringify(held);
  const wider = await widerPins(session, source, landed.files, held);
  const pins = { ...held, ...wider };
  const code = job.transforms[name];
  const decided = new DiskList<RecordDecision>(join(folder, 'decisions'));
  try {
    for await (const page of decisions ?? ledger.decisions.ofSource(unit, name))
      for (const { id, raw, fix } of page) decided.push({ id, raw, fix });
    const result = await readSource(session, {
      job: job.name,
      name,
      reading: source,
      day: dayOf(job, unit.date),
      files: filesOf(source, landed),
      pins,
      decisions: decided,
      transform: code === undefined ? undefined : { code, folder: project.dir },
      folder,
      letters: lettersIn(folder),
    });
    return {
      ...result,
      receipt: withDrift(result.receipt, untyped, wider),
      wider,
      hasNewPins: !isPublished(source) && JSON.stringify(result.pins) !== pinsBefore,
    };
  } finally {
    decided.close();
  }
}

/**
 * Reads landed input into a saved workspace and pins what it learnt, again if another run pinned otherwise first.
 * When `take` throws, nothing is pinned.
 */
export async function readPinned(
  attempt: Attempt,
  input: { unit: Unit; name: string; landed: Landed },
  newWorkspace: () => Promise<Workspace & { key: string }>,
  take?: (result: ReadResult & { key: string; folder: string }) => Promise<void>,
): Promise<ReadResult & { key: string }> {
  const { context, job } = attempt;
  for (;;) {
    const workspace = await newWorkspace();
    const result = { ...(await readLanded(context, { job, ...input }, workspace)), key: workspace.key };
    await context.staging.save(workspace.key);
    await take?.({ ...result, folder: workspace.folder });
    if (!attempt.isDryRun && Object.keys(result.wider).length > 0)
      await widenPins(context.ledger, job, input.name, result.wider);
    if (!result.hasNewPins || (await attempt.pin(input.name, result.pins))) return result;
  }
}
