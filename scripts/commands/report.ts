import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import type { Command } from 'commander';
import { messageOf, UsageError } from '../../lib/core/errors';
import { reportPage } from '../../workers/client/report';
import { projectAction } from '../invocation';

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
  projectAction(command, 'reads', async (invocation, { out }) => {
    const file = out ? resolve(out) : resolve(invocation.project.root, 'report.html');
    await save(file, await reportPage(invocation));
    invocation.print({ file }, () => `Wrote ${file}`);
  });
}
