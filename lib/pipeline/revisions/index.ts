import type { Audit, Outcome, OutputWriter, Workspace } from '../../connectors/connector';
import type { Publication } from '../../connectors/publish';
import type { JobOutput } from '../../core/job';
import { DATE_COLUMN } from '../../core/modes';
import { addWarnings } from '../../core/receipt';
import { isRevised } from '../../core/revisions';
import type { Session } from '../../engine/session';
import { writerOf } from '../../project/connections';
import type { Project } from '../../project/project';
import { shelfOf } from '../../project/shelves';
import type { Attempt } from '../attempt';
import type { Commit } from '../tally';
import { Inputs } from './inputs';
import { loadKept } from './kept';
import { lostKept, misfit, type Place, planRevision } from './plan';
import { RevisedWrite } from './publish';

// Outputs that have `delete` or `mode: history`. docs/architecture.md says how their changes are made.

const revisedOutputs = ({ job }: Attempt) => Object.entries(job.outputs).filter(([, output]) => isRevised(output));

async function placeOf(project: Project, output: JobOutput, workspace: Workspace): Promise<Place> {
  return { writer: await writerOf(project, output), shelf: await shelfOf(project, output), workspace };
}

const revisionOf = async (writer: OutputWriter, workspace: Workspace) =>
  (await writer.inventory?.(workspace, [DATE_COLUMN]))?.revision;

/** Finds a mistake in `delete` or `track` before any output of the date is published. */
export async function checkRevisedOutputs(attempt: Attempt, session: Session): Promise<void> {
  for (const [name] of revisedOutputs(attempt)) await new Inputs(attempt, session, name).check();
}

export async function publishRevision(
  attempt: Attempt,
  name: string,
  whole: Publication,
  workspace: Workspace,
): Promise<Outcome> {
  const place = await placeOf(attempt.context.project, attempt.job.outputs[name] as JobOutput, workspace);
  return new RevisedWrite(attempt, name, place, whole).run();
}

/** A plain merge would write over a history's versions. `earlier` are the ledger's commits to the target. */
export async function refuseMergeIntoHistory(
  project: Project,
  output: JobOutput,
  earlier: Commit[],
  workspace: Workspace,
): Promise<void> {
  if (earlier.toSorted((a, b) => a.token - b.token).at(-1)?.deleted === undefined) return;
  const { writer, shelf } = await placeOf(project, output, workspace);
  const revision = await revisionOf(writer, workspace);
  const kept = revision ? await loadKept(shelf, revision, workspace) : undefined;
  if (kept?.mode === 'history') throw misfit(output, kept);
}

export type RevisionPreview = Record<'written' | 'deleted', number>;

/** Adds what each such output would write and delete to `seen`, and fails as its write would. */
export async function previewRevisions(
  attempt: Attempt,
  session: Session,
  seen: Map<string, RevisionPreview>,
): Promise<void> {
  await checkRevisedOutputs(attempt, session);
  for (const [name, output] of revisedOutputs(attempt)) {
    const place = await placeOf(attempt.context.project, output, await attempt.workspace(session, 'revision'));
    const { problem, change } = await planRevision(attempt, name, place, []);
    if (problem) throw problem;
    addWarnings(attempt.draft.receipt, change?.warning ? [change.warning] : []);
    seen.set(name, { written: change?.draft.written ?? 0, deleted: change?.draft.deleted ?? 0 });
  }
}

/** For `verify`: whether the target still has what its revision kept. */
export async function damageToKept(
  project: Project,
  output: JobOutput,
  workspace: Workspace,
): Promise<Audit['damaged']> {
  const { writer, shelf } = await placeOf(project, output, workspace);
  const revision = await revisionOf(writer, workspace);
  // Later revisions drop what an earlier one kept.
  if (!revision || (await loadKept(shelf, revision, workspace)) || (await revisionOf(writer, workspace)) !== revision)
    return [];
  return [{ date: '', reason: lostKept(output.target), needs: 'rebuild' }];
}
