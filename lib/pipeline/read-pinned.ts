import type { Workspace } from '../connectors/connector';
import type { Unit } from '../core/run';
import type { ReadResult } from '../engine/read/request';
import type { Attempt } from './attempt';
import type { Landed } from './land';
import { readLanded } from './read';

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
    if (!result.hasNewPins || (await attempt.pin(input.name, result.pins))) return result;
  }
}
