import type { Command } from 'commander';
import { counted } from '../../lib/core/words';
import { validateProject } from '../../workers/client/checks';
import { projectAction } from '../invocation';

export function define(program: Command): void {
  const command = program
    .command('validate [job]')
    .description('check the project, or one job, without running anything');
  projectAction(command, 'reads', async (invocation, name?: string) => {
    const { jobs, warnings } = await validateProject(invocation, name);
    const verdict = `${name ?? counted(jobs.length, 'job')}: no problems.`;
    invocation.print({ jobs, warnings }, () => [...warnings, verdict].join('\n'));
  });
}
