import type { Command } from 'commander';
import { counted, figure } from '../../lib/core/words';
import type { SourceComparison } from '../../lib/pipeline/verify-source';
import { onlyJobIn } from '../../lib/project/job-choice';
import { agrees, type VerifyReport, verifyOne, verifySeveral } from '../../workers/client/verification';
import { EXIT, projectAction, withParams } from '../invocation';
import { printable } from '../terminal/text';

const KINDS = { missing: 'missing from the target', extra: 'no longer in the source', differing: 'with other values' };

function sourceLines(job: string, comparison: SourceComparison): string[] {
  const { output, ok, compared, dead, date } = comparison;
  const name = `${job}.${output}`;
  if (ok) return [`${name}: ${counted(compared, 'row')} compared with the source, and none differs.`];
  const lines = (['missing', 'extra', 'differing'] as const).flatMap((kind) => {
    const { count, keys } = comparison[kind];
    const shown = keys.map((key) => JSON.stringify(key.length === 1 ? key[0] : key)).join(', ');
    const more = count > keys.length ? ` and ${figure(count - keys.length)} more` : '';
    return count > 0 ? [`${name}: ${counted(count, 'key')} ${KINDS[kind]}: ${shown}${more}`] : [];
  });
  if (dead > 0)
    lines.push(`${name}: ${counted(dead, 'row')} of the source would be dead letters, and cannot be compared.`);
  return [...lines, `  The copy is as of ${date}. If a later date does not mend it, see "daybook dlq list ${job}".`];
}

function linesOf({ job, checked, differences, running, source, error }: VerifyReport): string[] {
  if (error) return [`${job}: ${error}`];
  // Consecutive differences with the same remedy print it once, after the last of them.
  const lines = differences.flatMap(({ date, output, problem, remedy }, at) => [
    `${date} ${output}: ${problem}`.trim(),
    ...(differences[at + 1]?.remedy === remedy ? [] : [`  ${remedy}`]),
  ]);
  if (lines.length === 0) lines.push(`${job}: ${counted(checked, 'date')} checked, and none differs.`);
  if (running.length > 0) lines.push(`Still running, and so not checked: ${running.join(', ')}.`);
  if (source?.length === 0) lines.push(`${job}: not compared with its source, which takes a table and a key.`);
  return [...lines, ...(source ?? []).flatMap((comparison) => sourceLines(job, comparison))];
}

export function define(program: Command): void {
  const command = program
    .command('verify [jobs...]')
    .description('recount what jobs published (by default, all), and name each date that differs from the ledger')
    .option('--source', 'also compare each output that has a key with its table as it is now');
  projectAction(withParams(command), 'reads', async (invocation, words: string[], { param: params, source }) => {
    const only = onlyJobIn(invocation.project, words);
    const jobs = only
      ? [await verifyOne(invocation, only, { params, source })]
      : await verifySeveral(invocation, words, { params, source });
    const heading = ({ job, differences }: VerifyReport) => (!only && differences.length > 0 ? [`${job}:`] : []);
    const lines = jobs.flatMap((report) => [...heading(report), ...linesOf(report)]);
    invocation.print(only ? jobs[0] : { jobs }, () => lines.map((line) => printable(line)).join('\n'));
    if (!jobs.every(agrees)) process.exitCode = EXIT.failed;
  });
}
