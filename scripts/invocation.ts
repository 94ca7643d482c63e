import { type Command, InvalidArgumentError } from 'commander';
import type { Log, Runtime } from '../activities/runtime';
import { DaybookError } from '../lib/core/errors';
import { withStarts } from '../lib/core/hours';
import type { Params } from '../lib/core/receipt';
import { Project } from '../lib/project/project';
import { openRuntime } from '../workers/client/open';
import { tell } from './terminal/text';

export const EXIT = { done: 0, failed: 1, usage: 2, interrupted: 130 } as const;

/** A command as it was given: its project, and how it should answer. */
export interface Invocation extends Runtime {
  json: boolean;
  /** Prints the result: `value` with `--json`, and otherwise what `asText` gives. */
  print(value: unknown, asText: () => string): void;
}

const log: Log = (_level, message, { job, date } = {}) => tell(job && date ? `${job} ${date}: ${message}` : message);

export function printer(command: Command): Pick<Invocation, 'json' | 'print'> {
  const json = !!command.optsWithGlobals().json;
  return {
    json,
    print: (value, asText) => process.stdout.write(`${json ? JSON.stringify(withStarts(value), null, 2) : asText()}\n`),
  };
}

/** A command that only `reads` does not create a ledger. */
export type Access = 'reads' | 'writes';

/** The process's variables before a project's were added to them. A command may open its project more than once. */
let inherited: NodeJS.ProcessEnv | undefined;

/** These name their environment in their greeting, since their standard error may be a log in JSON. */
const SERVICES = ['up', 'worker'];

function openProject(command: Command): Project {
  const { project: dir, sparkJob, env } = command.optsWithGlobals();
  const isFirst = !inherited;
  inherited ??= { ...process.env };
  const project = new Project(dir, inherited, sparkJob, env);
  if (project.env && isFirst && !SERVICES.includes(command.name())) tell(`Environment: ${project.env.name}`);
  return project;
}

/** Opens the project and its ledger while `work` runs, and removes secrets from any error that it throws. */
export async function inProject(
  command: Command,
  access: Access,
  work: (invocation: Invocation) => Promise<void>,
): Promise<void> {
  const project = openProject(command);
  // Drivers read their own variables, such as GOOGLE_APPLICATION_CREDENTIALS, from the process.
  Object.assign(process.env, project.environment.values);
  try {
    const runtime = await openRuntime(project, log, { toRead: access === 'reads' || project.isEmpty() });
    await work({ ...runtime, ...printer(command) }).finally(() => runtime.ledger.close());
  } catch (error) {
    if (!(error instanceof Error)) throw error;
    const redact = (text: string | undefined) => text && project.environment.redact(text);
    const detail = error instanceof DaybookError ? redact(error.detail) : undefined;
    throw Object.assign(error, { message: redact(error.message), stack: redact(error.stack), detail });
  }
}

/** Sets a command's action to `work`, run by `inProject` with the command's arguments and then its flags. */
export function projectAction(
  command: Command,
  access: Access,
  work: (invocation: Invocation, ...args: Parameters<Parameters<Command['action']>[0]>) => Promise<void>,
): Command {
  return command.action((...args) => inProject(command, access, (invocation) => work(invocation, ...args)));
}

/** The parser of an option that is a whole number. */
export const wholeNumber =
  (least: number, most = Number.MAX_SAFE_INTEGER) =>
  (text: string) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(
      `Give a whole number from ${least}${most < Number.MAX_SAFE_INTEGER ? ` to ${most}` : ''}.`,
    );
  };

export function withParams(command: Command): Command {
  return command.option(
    '--param <name=value>',
    "set one of the job's params; may be repeated",
    (text, params: Params = {}) => {
      const [, name, value] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
      if (name === undefined || value === undefined) throw new InvalidArgumentError('Write it as NAME=VALUE.');
      return { ...params, [name]: value };
    },
  );
}
