import { resolve } from 'node:path';
import { Command, CommanderError } from 'commander';
import { fullMessageOf, isInternal, stackOf, UsageError } from '../lib/core/errors';
import { fullDiskAdvice } from '../lib/project/full-disk';
import { EXIT } from './invocation';
import { printable } from './terminal/text';

/** The files of `commands/`, in the order of `--help`. A command loads only its own, to keep start-up short. */
const FILES = [
  ...['init', 'discover', 'validate', 'doctor', 'preview', 'test', 'diff', 'schema', 'run', 'mark', 'pause'],
  ...['status', 'verify', 'query', 'snapshots', 'report', 'dlq', 'schedule', 'stream', 'models', 'ledger', 'up'],
];
/** The commands that are defined in another's file. */
const FILE_OF: Record<string, string> = {
  catchup: 'run',
  backfill: 'run',
  resume: 'pause',
  cancel: 'pause',
  worker: 'up',
};

export function programFor(argv: string[]): Command {
  const program = new Command('daybook')
    .description('Daily data pipelines that account for every row.')
    .version(require('../../package.json').version)
    .option('--project <dir>', "the project's folder", '.')
    .option('--env <name>', 'one of its environments (default: DAYBOOK_ENV, then default_env)')
    .option('--json', 'print the result as JSON')
    .configureHelp({ showGlobalOptions: true })
    .exitOverride();
  const asked =
    argv.find((word, index) => !word.startsWith('-') && !/^--(project|env)$/.test(argv[index - 1] ?? '')) ?? '';
  const file = FILE_OF[asked] ?? asked;
  for (const name of FILES.includes(file) ? [file] : FILES) {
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
