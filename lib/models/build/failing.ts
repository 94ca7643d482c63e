import type { Ledger } from '../../ledger/ledger';
import type { ProjectContext } from '../../project/context';
import type { Step } from '../graph/steps';
import type { FailingModel } from './documents';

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
export async function keepFailuresOf({ documents }: Ledger, ids: string[]): Promise<void> {
  for (const id of (await documents.list('model-failing')).keys())
    if (!ids.includes(id)) await documents.remove('model-failing', id);
}

/** The models, and tested sources, whose last build or test failed. */
export const failingModels = async ({ ledger }: ProjectContext): Promise<FailingModel[]> =>
  [...(await ledger.documents.list('model-failing')).values()].map(({ failure }) => failure);
