import { writeFile } from 'node:fs/promises';
import { basename } from 'node:path';
import type { Command } from 'commander';
import { messageOf, UsageError } from '../../lib/core/errors';
import { diffPage } from '../../lib/pages/diff';
import type { JobDiff } from '../../lib/pipeline/diff';
import { detailsOf, remarksOn, SUMMARY_HEADINGS, summaryOf } from '../../lib/pipeline/diff/wording';
import { DIFF_SAMPLES, diffJob } from '../../workers/client/diff';
import { EXIT, projectAction, wholeNumber, withParams } from '../invocation';
import { indented, markedRows } from '../terminal/rows';
import { printable, table, tell } from '../terminal/text';

function diffText(diff: JobDiff): string {
  const details = diff.dates
    .flatMap(detailsOf)
    .map(({ title, notes, rows }) => [title, ...[...notes, markedRows(rows)].filter(Boolean).map(indented)].join('\n'));
  const parts = [...details, table(SUMMARY_HEADINGS, summaryOf(diff)), remarksOn(diff).join('\n')];
  return printable(parts.filter(Boolean).join('\n\n'));
}

const columnList = (text: string, earlier: string[] = []) => [...earlier, ...text.split(',').map((it) => it.trim())];

export function define(program: Command): void {
  const command = program
    .command('diff <job>')
    .description('show what "backfill --landed" would change, and change nothing')
    .requiredOption('--from <date>', 'the first date')
    .requiredOption('--to <date>', 'the last date, included')
    .option('--key <columns>', 'what identifies a row in an output that has no key, with commas between', columnList)
    .option('--limit <n>', 'how many rows of each kind to show', wholeNumber(0, DIFF_SAMPLES.most), DIFF_SAMPLES.usual)
    .option('--out <file>', 'also write it as an HTML page');
  projectAction(withParams(command), 'reads', async (invocation, name: string, flags) => {
    const diff = await diffJob(invocation, name, { ...flags, params: flags.param });
    invocation.print(diff, () => diffText(diff));
    if (!diff.ok) process.exitCode = EXIT.failed;
    if (!flags.out) return;
    await writeFile(flags.out, diffPage(basename(invocation.project.dir), diff)).catch((error) => {
      throw new UsageError(`--out ${flags.out} cannot be written: ${messageOf(error)}`);
    });
    tell(`Wrote ${flags.out}. Its samples are real rows.`);
  });
}
