import type { Command } from 'commander';
import type { Log } from '../../activities/runtime';
import { LOOPBACK } from '../../workers/server/ports';
import { jsonLine, textLine } from '../../workers/service/logs';
import type { Addresses } from '../../workers/service/serve';
import { interruption } from '../follow';
import { inProject, wholeNumber } from '../invocation';
import { tell } from '../terminal/text';

const upGreeting = ({ address, ui, url, console }: Addresses) =>
  [
    'Daybook is up. Ctrl-C stops it.',
    `Report: ${url} (also /metrics and /health)`,
    `Console: ${console} (the same page, with actions)`,
    ...(ui ? [`Web UI: ${ui}`] : []),
    `Temporal: ${address}`,
  ].join('\n');

const workerGreeting = ({ address, url }: Addresses) => `Working for ${address}. See ${url}/metrics and ${url}/health.`;

function runService(command: Command, usualPort: number, { host, port }: { host: string; port?: number }) {
  const isUp = command.name() === 'up';
  const inherited = { ...process.env };
  return inProject(command, 'writes', async ({ project, ledger, json, print }) => {
    const stop = interruption();
    const logsJson = json || (!isUp && !process.stderr.isTTY);
    const log: Log = (...line) => (logsJson ? process.stderr.write(`${jsonLine(...line)}\n`) : tell(textLine(...line)));
    const env = project.env?.name;
    const greeting = isUp ? upGreeting : workerGreeting;
    const onReady = (addresses: Addresses) =>
      print({ ...addresses, env }, () => `${env ? `Environment: ${env}\n` : ''}${greeting(addresses)}`);
    const { serve } = await import('../../workers/service/serve.js');
    await serve({ project, ledger, log }, { isUp, inherited, host: host || LOOPBACK, port, usualPort, onReady }, stop);
  });
}

export function define(program: Command): void {
  for (const [name, usualPort, description] of [
    ['up', 8234, 'keep the schedules, a worker, the console and Temporal running'],
    ['worker', 9464, "do the project's work until stopped"],
  ] as const) {
    program
      .command(name)
      .description(description)
      .option('--port <n>', `the port of its pages (default: ${usualPort} if free, else any)`, wholeNumber(0, 65_535))
      .option('--host <address>', 'the address that they listen on; 0.0.0.0 in a container', LOOPBACK)
      .action((flags, command) => runService(command, usualPort, flags));
  }
}
