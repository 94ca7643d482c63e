import { resolve } from 'node:path';
import { Command, CommanderError } from 'commander';
import { fullMessageOf, isInternal, stackOf, UsageError } from '../lib/core/errors';
import { fullDiskAdvice } from '../lib/project/full-disk';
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

function explain(error: unknown, projectDir: string): string {
  const advice = fullDiskAdvice(projectDir, error);
  if (advice) return `${fullMessageOf(error).replace(/\.$/, '')}. ${advice}`;
  if (isInternal(error))
    return `Internal error. It is a bug in Daybook, not a mistake of yours. Please report it with this stack:\n${stackOf(error)}`;
  return fullMessageOf(error);
}

function exitCodeOf(error: unknown, projectDir: string): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.usage;
  process.stderr.write(`${printable(explain(error, projectDir))}\n`);
  return error instanceof UsageError ? EXIT.usage : EXIT.failed;
}

export async function main(argv: string[], programOf = programFor): Promise<void> {
  // A reader such as `head` may stop listening; that is no failure.
  process.stdout.on('error', () => undefined);
  let program: Command | undefined;
  try {
    program = programOf(argv);
    await program.parseAsync(argv, { from: 'user' });
  } catch (error) {
    process.exitCode = exitCodeOf(error, resolve(program?.opts().project ?? '.'));
  }
  // A user's transform or a driver may have left a timer running.
  process.stderr.write('', () => process.stdout.write('', () => process.exit()));
}
