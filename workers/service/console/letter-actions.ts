import { z } from 'zod';
import type { Runtime } from '../../../activities/runtime';
import { counted, figure } from '../../../lib/core/words';
import type { Repair } from '../../../lib/pipeline/repair/choice';
import { makeFix } from '../../client/letter-editing';
import { checkLettersJob } from '../../client/letters';
import { discardChosen, type RepairOutcome, startRepair, tryRepair } from '../../client/repair';
import { done, firstOf, rebuiltReaders } from './endings';
import { editSchema, letterFilter } from './letters';
import type { Action, Ending, Follow } from './outcomes';

const job = z.string();
/** One letter by its id, or the job's open ones that match a filter. */
const letters = z.union([z.string(), letterFilter]);

export const letterRequest = z.discriminatedUnion('action', [
  z.strictObject({ action: z.literal('fix'), job, edit: editSchema }),
  z.strictObject({ action: z.literal('replay'), job, letters, set: z.string().optional() }),
  z.strictObject({ action: z.literal('try'), job, letters, set: z.string() }),
  z.strictObject({ action: z.literal('discard'), job, letters }),
]);

function repairEnding(outcome: RepairOutcome): Ending {
  const { ok, letters, message, notes } = outcome;
  const state = ok && letters.still_open === 0 ? 'done' : letters.replayed > 0 ? 'partly' : 'failed';
  return { state, lines: [message, ...firstOf(notes), ...rebuiltReaders(outcome)] };
}

async function dryRun(runtime: Runtime, job: string, repair: Repair): Promise<Ending> {
  let failure: string | undefined;
  const { would_pass, would_fail, unknown } = await tryRepair(runtime, job, repair, (tried) => {
    failure ??= tried.find(({ verdict }) => verdict === 'fails')?.reason ?? undefined;
  });
  const lines = [
    `${counted(would_pass, 'dead letter')} would pass. Nothing was changed.`,
    ...(failure ? firstOf([`${figure(would_fail)} would fail. The first: ${failure}`]) : []),
    ...(unknown > 0 ? [`Of ${figure(unknown)}, only a replay can tell.`] : []),
  ];
  return { state: would_fail > 0 ? 'partly' : 'done', lines };
}

export function letterAction(runtime: Runtime, request: z.output<typeof letterRequest>): Action {
  const { job } = request;
  const replay = (follow: Follow, repair: Repair) =>
    follow(startRepair(runtime, job, { ...repair, detach: true })).then(repairEnding);
  if (request.action === 'fix') {
    const { id, ...edit } = request.edit;
    return {
      title: `Replay ${id}`,
      run: async (follow) => replay(follow, { fixes: [await makeFix(runtime, id, edit)] }),
    };
  }
  const { letters } = request;
  const isOne = typeof letters === 'string';
  const choice = isOne ? { ids: [letters], filter: { job } } : { filter: { ...letters, job } };
  const what = isOne ? letters : `dead letters of ${job}`;
  if (request.action === 'discard') {
    const discard = () => discardChosen(runtime, choice).then(({ message }) => done(message));
    return { title: `Discard ${what}`, run: () => checkLettersJob(runtime, job).then(discard) };
  }
  const repair = { ...choice, set: request.set === undefined ? [] : [request.set] };
  if (request.action === 'try') return { title: `Try the fix on ${what}`, run: () => dryRun(runtime, job, repair) };
  return { title: `Replay ${what}`, run: (follow) => replay(follow, repair) };
}
