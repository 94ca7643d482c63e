import type { Command } from 'commander';
import { controlRuns } from '../../workers/client/runs';
import { projectAction } from '../invocation';

export function define(program: Command): void {
  for (const [action, done, description] of [
    ['pause', 'Paused', "start no more dates of a job's open runs; running dates finish"],
    ['resume', 'Resumed', "go on with a job's paused runs"],
    ['cancel', 'Cancelled', "stop a job's open runs; finished dates stay"],
  ] as const) {
    projectAction(program.command(`${action} <job>`).description(description), 'writes', async (invocation, job) => {
      const workflows = await controlRuns(invocation, job, action);
      const lines = workflows.map((id) => `${done} ${id}`);
      invocation.print({ job, workflows }, () => lines.join('\n') || `${job} has no open run.`);
    });
  }
}
