import type { Command } from 'commander';
import { UsageError } from '../../lib/core/errors';
import { writerOf } from '../../lib/project/systems';
import { inProject } from '../invocation';
import { table } from '../terminal/table';

export function define(program: Command): void {
  const command = program
    .command('snapshots <job>')
    .description('list the snapshots of a job\'s Iceberg outputs, for "query --as-of"');
  command.action((job: string) =>
    inProject(command, 'reads', async ({ project, print }) => {
      const outputs = [];
      for (const [output, settings] of Object.entries(project.outline(job).outputs)) {
        const history = await (await writerOf(project, settings)).history?.();
        if (history) outputs.push(history.map((snapshot) => ({ output, ...snapshot })));
      }
      if (outputs.length === 0)
        throw new UsageError(`job ${job} has no Iceberg output, and only those keep snapshots.`);
      const snapshots = outputs.flat();
      const rows = snapshots.map((it) => [it.output, it.id, it.time, it.operation, it.rows]);
      print({ job, snapshots }, () => table(['output', 'id', 'time', 'operation', 'rows'], rows));
    }),
  );
}
