import type { Ledger } from '../../ledger/ledger';
import type { ProjectContext } from '../../project/context';
import type { Step } from '../graph/steps';

const FAILING = 'model-failing';

export interface FailingModel {
  name: string;
  error: string;
}

interface Noted {
  failure: FailingModel;
  builds: boolean;
}

/** Notes how a step ended. Passing tests of what is published say nothing of a build that failed. */
export async function noteEnding(
  { documents }: Ledger,
  { id, builds }: Pick<Step, 'id' | 'builds'>,
  failure: FailingModel | undefined,
): Promise<void> {
  if (!builds && (await documents.get<Noted>(FAILING, id))?.builds) return;
  await (failure ? documents.put(FAILING, id, { failure, builds } satisfies Noted) : documents.remove(FAILING, id));
}

/** Forgets the failures of what the project no longer has. */
export async function keepFailuresOf({ documents }: Ledger, ids: string[]): Promise<void> {
  for (const id of (await documents.list(FAILING)).keys()) if (!ids.includes(id)) await documents.remove(FAILING, id);
}

/** The models, and tested sources, whose last build or test failed. */
export const failingModels = async ({ ledger }: ProjectContext): Promise<FailingModel[]> =>
  [...(await ledger.documents.list<Noted>(FAILING)).values()].map(({ failure }) => failure);
