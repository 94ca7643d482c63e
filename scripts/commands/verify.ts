import type { Command } from 'commander';
import { counted } from '../../lib/core/words';
import { verify } from '../../lib/pipeline/verify';
import { EXIT } from '../cli';
import { inProject, withParams } from '../invocation';
import { printable } from '../terminal/text';

export function define(program: Command): void {
  const command = program
    .command('verify <job>')
    .description('recount what a job published, and name each date that differs from the ledger');
  withParams(command).action((name: string, { param }) =>
    inProject(command, 'reads', async (invocation) => {
      const { dates, differences, running } = await verify(invocation, await invocation.project.job(name, param));
      // A remedy that several lines in a row share is given once, after the last of them.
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
    }),
  );
}
