import type { Command } from 'commander';
import { counted } from '../../lib/core/words';
import { verifyJob } from '../../workers/client/outputs';
import { EXIT, projectAction, withParams } from '../invocation';
import { printable } from '../terminal/text';

export function define(program: Command): void {
  const command = program
    .command('verify <job>')
    .description('recount what a job published, and name each date that differs from the ledger');
  projectAction(withParams(command), 'reads', async (invocation, name: string, { param }) => {
    const { dates, differences, running } = await verifyJob(invocation, name, param);
    // Consecutive differences with the same remedy print it once, after the last of them.
    const lines = differences.flatMap(({ date, output, problem, remedy }, at) => [
      `${date} ${output}: ${problem}`.trim(),
      ...(differences[at + 1]?.remedy === remedy ? [] : [`  ${remedy}`]),
    ]);
    if (lines.length === 0) lines.push(`${name}: ${counted(dates, 'date')} checked, and none differs.`);
    if (running.length > 0) lines.push(`Still running, and so not checked: ${running.join(', ')}.`);
    invocation.print({ job: name, checked: dates, differences, running }, () =>
      lines.map((line) => printable(line)).join('\n'),
    );
    if (differences.length > 0) process.exitCode = EXIT.failed;
  });
}
