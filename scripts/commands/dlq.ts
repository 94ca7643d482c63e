import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { type Command, Option, type OptionValues } from 'commander';
import { LETTER_STATUSES, STAGES } from '../../lib/core/letters';
import { checkIsDate } from '../../lib/core/owed';
import { counted } from '../../lib/core/words';
import type { LetterFilter } from '../../lib/ledger/letters';
import { exportLetters, readFixes } from '../../lib/project/fixes-file';
import * as letters from '../../workers/client/letters';
import { startReplay } from '../../workers/client/replay';
import { follow, leaveRunning } from '../follow';
import { type Invocation, projectAction, wholeNumber } from '../invocation';
import { printReplay } from '../print-replay';
import { letterList, letterText, reasonTable } from '../terminal/letters';
import { emit, emitJsonArray, tell } from '../terminal/text';

const SHOWN_BY_DEFAULT = 20;

const withFilters = (command: Command): Command =>
  command
    .option('--all', 'also the replayed, discarded and resolved ones')
    .addOption(new Option('--status <status>', 'only those in this state').choices(LETTER_STATUSES))
    .option('--date <date>', 'only this date')
    .option('--from <date>', 'only from this date')
    .option('--to <date>', 'only up to this date')
    .option('--source <name>', 'only this source, or output')
    .addOption(new Option('--stage <stage>', 'only this stage').choices(STAGES))
    .option('--column <name>', 'only those about this column')
    .option('--type <error_type>', 'only this kind of error');

async function filterOf(invocation: Invocation, job: string | undefined, flags: OptionValues): Promise<LetterFilter> {
  const { all, status = all ? undefined : 'open', date, from, to, source, stage, column, type } = flags;
  for (const [flag, value] of Object.entries({ date, from, to }))
    if (value !== undefined) checkIsDate(`--${flag}`, value);
  if (job) await letters.checkLettersJob(invocation, job);
  return { job, from: date ?? from, to: date ?? to, source, stage, column, error_type: type, status };
}

export function define(program: Command): void {
  const dlq = program.command('dlq').description('look at dead letters, fix and replay them, or discard them');

  const list = withFilters(dlq.command('list [job]').description('list the open dead letters'))
    .option('--summary', 'only count them by reason')
    .option(
      '--limit <n>',
      `show at most this many (default: ${SHOWN_BY_DEFAULT}, and all with --json)`,
      wholeNumber(1),
    );
  projectAction(list, 'reads', async (invocation, job: string | undefined, { summary, limit, ...flags }) => {
    const filter = await filterOf(invocation, job, flags);
    if (invocation.json && !summary) return emitJsonArray(letters.listLetters(invocation, filter, limit));
    const reasons = await letters.countLettersByReason(invocation, filter);
    if (summary) return invocation.print(reasons, () => reasonTable(reasons));
    const pages = letters.listLetters(invocation, filter, limit ?? SHOWN_BY_DEFAULT);
    await emit(`${await letterList(pages, reasons, filter)}\n`);
  });

  const show = dlq.command('show <id>').description('show one dead letter whole, with its fixes and discards');
  projectAction(show, 'reads', async (invocation, id: string) => {
    const letter = await letters.letterWithHistory(invocation, id);
    invocation.print(letter, () => letterText(letter));
  });

  const exportCommand = withFilters(
    dlq.command('export <job>').description('write the open dead letters, for editing into fixes'),
  )
    .addOption(new Option('--format <format>', "default: by --out's extension, else jsonl").choices(['jsonl', 'csv']))
    .option('--out <file>', 'a file to write, in place of standard output');
  projectAction(exportCommand, 'reads', async (invocation, job: string, { format, out, ...flags }) => {
    const pages = letters.listLetters(invocation, await filterOf(invocation, job, flags));
    const texts = exportLetters(pages, format ?? (/\.csv$/i.test(out ?? '') ? 'csv' : 'jsonl'));
    if (!out) {
      for await (const text of texts) await emit(text);
      return;
    }
    await pipeline(texts, createWriteStream(out));
    tell(`Correct "raw" in ${out}, then run: daybook dlq replay ${job} --fixes ${out}`);
  });

  const replay = dlq
    .command('replay <job>')
    .description('rebuild the dates that have dead letters, and those that depend on them')
    .option('--fixes <file>', 'corrected records, as JSON lines or CSV with "id" and "raw"')
    .option('--detach', 'leave it to "daybook up" or the cluster, and return at once');
  projectAction(replay, 'writes', async (invocation, job: string, { fixes, detach }) => {
    invocation.project.checkHasJob(job);
    const options = { fixes: fixes ? await readFixes(fixes) : undefined, detach };
    const start = () => startReplay(invocation, job, options);
    if (detach) return leaveRunning(invocation, job, await start());
    const outcome = await follow(start);
    if (outcome) printReplay(invocation, job, outcome);
  });

  const discard = dlq
    .command('discard <ids...>')
    .description('close dead letters for good; their records count as discarded');
  projectAction(discard, 'writes', async (invocation, ids: string[]) => {
    const discarded = await letters.discardLetters(invocation, ids);
    invocation.print(discarded, () => `Discarded ${counted(discarded.length, 'dead letter')}.`);
  });
}
