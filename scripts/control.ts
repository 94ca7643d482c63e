import type { Command } from 'commander';
import { type Control, controlRuns } from '../workers/client/control';
import { inProject } from './invocation';

const DONE = { pause: 'Paused', resume: 'Resumed', cancel: 'Cancelled' };

/** `pause`, `resume` and `cancel` differ only in what they send. */
export function defineControl(program: Command, action: Control, description: string): void {
  const command = program.command(`${action} <job>`).description(description);
  command.action((job: string) =>
    inProject(command, 'writes', async (invocation) => {
      invocation.project.checkHasJob(job);
      const workflows = await controlRuns(invocation, job, action);
      invocation.print(
        { job, workflows },
        () => workflows.map((id) => `${DONE[action]} ${id}`).join('\n') || `${job} has no open run.`,
      );
    }),
  );
}
