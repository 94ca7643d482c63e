import type { StepTask } from '../../core/models-plan';
import type { Ledger } from '../../ledger/ledger';
import type { StepNote } from './documents';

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
