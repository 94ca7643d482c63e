import type { Command } from 'commander';
import type { KeptLetter } from '../../../lib/ledger/letters';
import { lettersById } from '../../../lib/pipeline/replay';
import { inProject } from '../../invocation';
import { printable } from '../../terminal/text';

export function defineShow(dlq: Command): void {
  const command = dlq.command('show <id>').description('show one dead letter whole, with its fixes and discards');
  command.action((id: string) =>
    inProject(command, 'reads', async (invocation) => {
      const letter = (await lettersById(invocation, [id])).get(id) as KeptLetter;
      const history = await invocation.ledger.decisions.history(id);
      const { batch, fix: _, meta, ...fields } = letter;
      const lines = [
        ...Object.entries({ ...fields, batch: batch || null, meta: meta && JSON.stringify(meta) }),
        ...history.map(({ action, at, raw }) => [action, raw === null ? at : `${at}  ${raw}`]),
      ].filter(([, value]) => value !== null && value !== undefined);
      invocation.print({ ...letter, history }, () =>
        printable(lines.map(([name, value]) => `${String(name).padEnd(14)} ${value}`).join('\n')),
      );
    }),
  );
}
