import type { Command } from 'commander';
import type { Runtime } from '../../activities/runtime';
import { DaybookError, fullMessageOf } from '../../lib/core/errors';
import { counted } from '../../lib/core/words';
import { validateJobs } from '../../lib/pipeline/validate';
import { readableJobs } from '../../lib/project/job-links';
import { openConnection, openStaging } from '../../lib/project/systems';
import { connectTemporal } from '../../workers/temporal';
import { EXIT } from '../cli';
import { inProject } from '../invocation';
import { printable } from '../terminal/text';

/** Each check gives what answered, or throws what is wrong. */
function checksOf(runtime: Runtime): Record<string, () => Promise<string>> {
  const { project, ledger } = runtime;
  const jobs = JSON.stringify([...readableJobs(project).values()]);
  const isUsed = (name: string) => jobs.includes(`"connection":${JSON.stringify(name)}`);
  const connections = Object.keys(project.connections).map((name) => [
    `connection ${name}`,
    async () => {
      if (project.connections[name]?.isBlank && !isUsed(name)) return 'not set up, and no job uses it';
      const system = await openConnection(project, project.connection(name));
      return system
        .check()
        .catch((error) => Promise.reject(error instanceof DaybookError ? error : system.explain(error)));
    },
  ]);
  return {
    async jobs() {
      const { problems } = await validateJobs(project, project.jobNames());
      if (problems.length > 0) throw new Error(problems.join('\n'));
      return counted(project.jobNames().length, 'job');
    },
    ledger: async () => `${ledger.database.isShared ? 'MySQL' : 'SQLite'}, id ${ledger.id}`,
    async staging() {
      const staging = await openStaging(project);
      await staging.create('.doctor');
      await staging.save('.doctor');
      await staging.remove('.doctor');
      await staging.close();
      return project.settings.staging;
    },
    async temporal() {
      const temporal = await connectTemporal(runtime);
      await temporal.close();
      return temporal.isLocal ? 'a local server starts' : temporal.options.address;
    },
    ...Object.fromEntries(connections),
  };
}

export function define(program: Command): void {
  const command = program.command('doctor').description('try Temporal, the ledger, staging and every connection');
  command.action(() =>
    inProject(command, 'writes', async (invocation) => {
      const checks = await Promise.all(
        Object.entries(checksOf(invocation)).map(([name, check]) =>
          check().then(
            (detail) => ({ name, ok: true, detail }),
            (error) => ({ name, ok: false, detail: invocation.project.environment.redact(fullMessageOf(error)) }),
          ),
        ),
      );
      invocation.print({ checks }, () =>
        checks.map(({ name, ok, detail }) => `${ok ? 'ok  ' : 'FAIL'}  ${name}: ${printable(detail)}`).join('\n'),
      );
      if (checks.some(({ ok }) => !ok)) process.exitCode = EXIT.failed;
    }),
  );
}
