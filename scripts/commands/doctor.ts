import type { Command } from 'commander';
import { diagnose } from '../../workers/client/checks';
import { EXIT, projectAction } from '../invocation';
import { printable } from '../terminal/text';

export function define(program: Command): void {
  const command = program.command('doctor').description('try Temporal, the ledger, staging and every connection');
  projectAction(command, 'writes', async (invocation) => {
    const checks = await diagnose(invocation);
    invocation.print({ checks }, () =>
      checks.map(({ name, ok, detail }) => `${ok ? 'ok  ' : 'FAIL'}  ${name}: ${printable(detail)}`).join('\n'),
    );
    if (checks.some(({ ok }) => !ok)) process.exitCode = EXIT.failed;
  });
}
