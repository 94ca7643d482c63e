import type { Command, OptionValues } from 'commander';
import { UsageError } from '../lib/core/errors';
import { counted } from '../lib/core/words';
import type { LetterChoice, RepairRequest } from '../lib/pipeline/repair/choice';
import type { TriedLetter } from '../lib/pipeline/repair/dry-run';
import { isLettersJob } from '../workers/client/letters';
import { discardable, discardPages, startRepair, tryRepair } from '../workers/client/repair';
import { follow, leaveRunning } from './follow';
import { type Invocation, projectAction } from './invocation';
import { filterOf, withFilters } from './letter-flags';
import { printReplay } from './print-replay';
import { triedText } from './terminal/letters';
import { emit, emitJsonArray } from './terminal/text';

const SHOWN_OF_EACH_VERDICT = 10;

/** Letters that are named by their ids may be in any state, unless `--status` says otherwise. */
const filterAmongIds = (invocation: Invocation, flags: OptionValues) =>
  filterOf(invocation, undefined, { ...flags, all: true });

/** The JSON lists every letter, so it is written as the dates are tried. */
async function printDryRun(invocation: Invocation, job: string, repair: RepairRequest): Promise<void> {
  const shown: Record<TriedLetter['verdict'], TriedLetter[]> = { passes: [], fails: [], unknown: [] };
  const head = `{"job": ${JSON.stringify(job)}, "tried": [\n`;
  let opening = head;
  const letters = await tryRepair(invocation, job, repair, async (tried) => {
    for (const letter of tried) {
      if (invocation.json) await emit(opening + JSON.stringify(letter));
      else if (shown[letter.verdict].length < SHOWN_OF_EACH_VERDICT) shown[letter.verdict].push(letter);
      opening = ',\n';
    }
  });
  if (invocation.json) await emit(`${opening === head ? head : '\n'}], "letters": ${JSON.stringify(letters)}}\n`);
  else await emit(`${triedText(Object.values(shown).flat(), letters)}\n`);
}

export function defineReplay(dlq: Command): void {
  const replay = withFilters(dlq.command('replay <job>'))
    .description('rebuild the dates that have dead letters, and those that depend on them')
    .option('--fixes <file>', 'corrected records, as JSON lines or CSV with "id" and "raw"')
    .option(
      '--set <column=sql>',
      'first edit this cell of each letter; may be repeated',
      (text, all: string[] = []) => [...all, text],
    )
    .option('--dry-run', 'only say which letters would pass, and why not')
    .option('--no-after', 'skip the steps under "after"')
    .option('--detach', 'leave it to "daybook up" or the cluster, and return at once');
  projectAction(replay, 'writes', async (invocation, job: string, { fixes, set, dryRun, detach, after, ...flags }) => {
    invocation.project.checkHasJob(job);
    const repair: RepairRequest = fixes
      ? { set, fixesFile: fixes, filter: await filterAmongIds(invocation, flags) }
      : { set, filter: await filterOf(invocation, job, flags) };
    if (dryRun) return printDryRun(invocation, job, repair);
    const start = () => startRepair(invocation, job, { ...repair, detach, noAfter: !after });
    if (detach) return leaveRunning(invocation, job, await start());
    const outcome = await follow(start);
    if (outcome) printReplay(invocation, job, outcome);
  });
}

async function choiceOf(invocation: Invocation, words: string[], flags: OptionValues): Promise<LetterChoice> {
  const [first] = words;
  if (first === undefined && Object.keys(flags).length === 0)
    throw new UsageError('say which dead letters to discard: give their ids, or a job and the filters of "dlq list".');
  if (first === undefined || (words.length === 1 && (await isLettersJob(invocation, first))))
    return { filter: await filterOf(invocation, first, flags) };
  return { ids: words, filter: await filterAmongIds(invocation, flags) };
}

export function defineDiscard(dlq: Command): void {
  const discard = withFilters(dlq.command('discard [ids-or-job...]'))
    .description('close dead letters for good, by id or by job and filters; their records count as discarded')
    .option('--dry-run', 'only say which letters it would close');
  projectAction(discard, 'writes', async (invocation, words: string[], { dryRun, ...flags }) => {
    const pages = (dryRun ? discardable : discardPages)(invocation, await choiceOf(invocation, words, flags));
    if (invocation.json)
      return emitJsonArray(pages, ({ id, status }) => JSON.stringify({ id, status: dryRun ? status : 'discarded' }));
    let count = 0;
    for await (const page of pages) count += page.length;
    await emit(`${dryRun ? 'Would discard' : 'Discarded'} ${counted(count, 'dead letter')}.\n`);
  });
}
