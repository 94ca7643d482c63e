import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import type { Command } from 'commander';
import { messageOf, UsageError } from '../../lib/core/errors';
import type { WebUi } from '../../lib/pages/report/web-ui';
import type { ProjectContext } from '../../lib/project/context';
import { inProject } from '../invocation';

/** Finds the Web UI without starting or calling anything. */
async function webUiOf({ project, ledger }: ProjectContext): Promise<WebUi> {
  const { address = project.environment.values.TEMPORAL_ADDRESS, namespace, ui } = project.settings.temporal;
  if (address)
    return {
      ui,
      namespace: namespace ?? (project.environment.values.TEMPORAL_NAMESPACE || undefined),
      prefix: `${ledger.id}/`,
    };
  const { LocalServer } = await import('../../workers/server/local-server.js');
  return { ui: LocalServer.runningUi(project) ?? ui };
}

async function save(file: string, page: string): Promise<void> {
  try {
    await mkdir(dirname(file), { recursive: true });
    await writeFile(file, page);
  } catch (error) {
    throw new UsageError(`cannot write the report to ${file}: ${messageOf(error)}. Give another --out.`);
  }
}

export function define(program: Command): void {
  const command = program
    .command('report')
    .description('write one page that shows what happened and what to do')
    .option('--out <file>', 'the HTML file to write (default: report.html in the project)');
  command.action(({ out }) =>
    inProject(command, 'reads', async (invocation) => {
      const { renderReport } = await import('../../lib/pages/report.js');
      const file = out ? resolve(out) : resolve(invocation.project.dir, 'report.html');
      await save(file, await renderReport(invocation, await webUiOf(invocation)));
      invocation.print({ file }, () => `Wrote ${file}`);
    }),
  );
}
