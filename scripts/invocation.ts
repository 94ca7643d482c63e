import { type Command, InvalidArgumentError } from 'commander';
import type { Log, Runtime } from '../activities/runtime';
import { DaybookError } from '../lib/core/errors';
import type { Params } from '../lib/core/receipt';
import { openLedger } from '../lib/ledger/open';
import { Project } from '../lib/project/project';
import { tell } from './terminal/text';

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
    print: (value, asText) => process.stdout.write(`${json ? JSON.stringify(value, null, 2) : asText()}\n`),
  };
}

/** Opens the project and its ledger around a command. One that only `reads` leaves no ledger where there was none. */
export async function inProject(
  command: Command,
  access: 'reads' | 'writes',
  work: (invocation: Invocation) => Promise<void>,
): Promise<void> {
  const { project: dir, sparkJob } = command.optsWithGlobals();
  const project = new Project(dir, undefined, sparkJob);
  // Drivers read their own variables, such as GOOGLE_APPLICATION_CREDENTIALS, from the process.
  Object.assign(process.env, project.environment.values);
  try {
    const ledger = await openLedger(project.settings.state, project.dir, {
      toRead: access === 'reads' || project.isEmpty(),
    });
    await work({ project, ledger, log, ...printer(command) }).finally(() => ledger.close());
  } catch (error) {
    if (!(error instanceof Error)) throw error;
    const redact = (text: string | undefined) => text && project.environment.redact(text);
    const detail = error instanceof DaybookError ? redact(error.detail) : undefined;
    throw Object.assign(error, { message: redact(error.message), stack: redact(error.stack), detail });
  }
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
