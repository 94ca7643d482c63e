import { createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { type Command, Option } from 'commander';
import { withStart } from '../../lib/core/hours';
import { exportLetters } from '../../lib/project/fixes-file';
import * as letters from '../../workers/client/letters';
import { projectAction, wholeNumber } from '../invocation';
import { filterOf, withFilters } from '../letter-flags';
import { defineDiscard, defineReplay } from '../repair-commands';
import { letterList, letterText, reasonTable } from '../terminal/letters';
import { emit, emitJsonArray, tell } from '../terminal/text';

const SHOWN_BY_DEFAULT = 20;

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
    if (invocation.json && !summary)
      return emitJsonArray(letters.listLetters(invocation, filter, limit), (letter) =>
        JSON.stringify(withStart(letter)),
      );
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

  defineReplay(dlq);
  defineDiscard(dlq);
}
