import type { StepTask } from '../../core/models-plan';
import type { Ledger } from '../../ledger/ledger';
import type { StepResult } from '../graph/results';

const RUN = 'models-run';
const STEP = 'models-step';
const KEPT_FOR_MS = 7 * 86_400_000;

/** What a step's attempts leave for the next one, and for the command that reports the run. */
export interface StepNote {
  token?: number;
  result?: StepResult;
}

/** Notes a run, and forgets the steps of those long past. */
export async function beginRun({ documents }: Ledger, run: number): Promise<void> {
  for (const old of (await documents.list(RUN)).keys()) {
    if (Number(old) > run - KEPT_FOR_MS) break;
    for (const name of (await documents.list(STEP, `${old}/`)).keys()) await documents.remove(STEP, name);
    await documents.remove(RUN, old);
  }
  await documents.put(RUN, String(run), {});
}

export const readNote = async ({ documents }: Ledger, { run, id }: StepTask): Promise<StepNote> =>
  (await documents.get<StepNote>(STEP, `${run}/${id}`)) ?? {};

export const addNote = ({ documents }: Ledger, { run, id }: StepTask, note: StepNote): Promise<StepNote> =>
  documents.update<StepNote>(STEP, `${run}/${id}`, (held) => ({ ...held, ...note }));
