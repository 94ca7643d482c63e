import type { Command } from 'commander';
import { listSnapshots } from '../../workers/client/outputs';
import { projectAction } from '../invocation';
import { table } from '../terminal/text';

export function define(program: Command): void {
  const command = program
    .command('snapshots <job>')
    .description('list the snapshots of a job\'s Iceberg outputs, for "query --as-of"');
  projectAction(command, 'reads', async (invocation, job: string) => {
    const snapshots = await listSnapshots(invocation, job);
    const rows = snapshots.map((it) => [it.output, it.id, it.time, it.operation, it.rows]);
    invocation.print({ job, snapshots }, () => table(['output', 'id', 'time', 'operation', 'rows'], rows));
  });
}
