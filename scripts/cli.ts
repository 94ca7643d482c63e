import { Command, CommanderError } from 'commander';
import { codeOf, DaybookError, fullMessageOf, UsageError } from '../lib/core/errors';
import { printable } from './terminal/text';

export const EXIT = { done: 0, failed: 1, usage: 2, interrupted: 130 } as const;

/** Each is a file in `commands/`. Only the one that is asked for is loaded, to keep start-up short. */
const COMMANDS = [
  ...['init', 'validate', 'doctor', 'preview', 'schema'],
  ...['run', 'catchup', 'backfill', 'mark', 'pause', 'resume', 'cancel'],
  ...['status', 'verify', 'query', 'snapshots', 'report', 'dlq'],
  ...['schedule', 'stream', 'models', 'ledger', 'up', 'worker'],
];

export function programFor(argv: string[]): Command {
  const program = new Command('daybook')
    .description('Daily data pipelines that account for every row.')
    .version(require('../../package.json').version)
    .option('--project <dir>', "the project's folder", '.')
    .option('--json', 'print the result as JSON')
    .configureHelp({ showGlobalOptions: true })
    .exitOverride();
  const asked = argv.find((word, index) => !word.startsWith('-') && argv[index - 1] !== '--project') ?? '';
  for (const name of COMMANDS.includes(asked) ? [asked] : COMMANDS) {
    (require(`./commands/${name}.js`) as { define(program: Command): void }).define(program);
  }
  return program;
}

function exitCodeOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.usage;
  const isExpected = error instanceof DaybookError || codeOf(error) !== '';
  process.stderr.write(`${printable(isExpected ? fullMessageOf(error) : String((error as Error).stack ?? error))}\n`);
  return error instanceof UsageError ? EXIT.usage : EXIT.failed;
}

export async function main(argv: string[], programOf = programFor): Promise<void> {
  // A reader such as `head` may stop listening; that is no failure.
  process.stdout.on('error', () => undefined);
  try {
    await programOf(argv).parseAsync(argv, { from: 'user' });
  } catch (error) {
    process.exitCode = exitCodeOf(error);
  }
  // A user's transform or a driver may have left a timer running.
  process.stderr.write('', () => process.stdout.write('', () => process.exit()));
}
