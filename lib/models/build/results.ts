import type { StepTask } from '../../core/models-plan';
import type { Ledger } from '../../ledger/ledger';
import type { ProjectContext } from '../../project/context';
import type { Step } from '../graph/steps';
import type { FailingModel, StepNote } from './documents';

const KEPT_FOR_MS = 7 * 86_400_000;

/** Notes a run, and forgets the steps of those long past. */
export async function beginRun({ documents }: Ledger, run: number): Promise<void> {
  for (const old of (await documents.list('models-run')).keys()) {
    if (Number(old) > run - KEPT_FOR_MS) break;
    for (const name of (await documents.list('models-step', `${old}/`)).keys())
      await documents.remove('models-step', name);
    await documents.remove('models-run', old);
  }
  await documents.put('models-run', String(run), {});
}

export const readNote = async ({ documents }: Ledger, { run, id }: StepTask): Promise<StepNote> =>
  (await documents.get('models-step', `${run}/${id}`)) ?? {};

export const addNote = ({ documents }: Ledger, { run, id }: StepTask, note: StepNote): Promise<StepNote> =>
  documents.update('models-step', `${run}/${id}`, (held) => ({ ...held, ...note }));

/** Notes how a step ended. Passing tests of what is published say nothing of a build that failed. */
export async function noteEnding(
  { documents }: Ledger,
  { id, builds }: Pick<Step, 'id' | 'builds'>,
  failure: FailingModel | undefined,
): Promise<void> {
  if (!builds && (await documents.get('model-failing', id))?.builds) return;
  await (failure ? documents.put('model-failing', id, { failure, builds }) : documents.remove('model-failing', id));
}

/** Forgets the failures of what the project no longer has. */
export async function keepFailuresOf({ documents }: Ledger, nodes: { id: string }[]): Promise<void> {
  for (const id of (await documents.list('model-failing')).keys())
    if (!nodes.some((node) => node.id === id)) await documents.remove('model-failing', id);
}

/** The models, and tested sources, whose last build or test failed. */
export const failingModels = async ({ ledger }: ProjectContext): Promise<FailingModel[]> =>
  [...(await ledger.documents.list('model-failing')).values()].map(({ failure }) => failure);
