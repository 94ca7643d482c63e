import { z } from 'zod';
import { flag, name, scalar, text } from './values';

const laidOver = (what: string) =>
  z.record(z.string(), z.unknown()).optional().describe(`Laid over the project's ${what}, key by key.`);

export const environmentSchema = z.strictObject({
  root: text
    .refine((path) => !/:\/\/|\{/.test(path.replace(/\$\{[^}]*\}/g, '')), 'write a folder on this machine, with no {')
    .optional()
    .describe('The folder that holds every relative path that it writes. By default `env/NAME`.'),
  state: text.optional().describe("Its ledger, instead of the project's `state`."),
  staging: text.optional().describe("Its staging, instead of the project's."),
  after: flag.optional().describe("Whether jobs' `after` steps run in it. By default they do not."),
  params: z.record(name, scalar).optional().describe('Defaults for the params of each job that declares them.'),
  connections: laidOver('`connections`'),
  vars: laidOver('`vars`'),
  models: laidOver('`models`'),
  temporal: laidOver('`temporal`'),
  timezone: text.optional().describe("Replaces the project's `timezone`."),
  alerts: z.unknown().optional().describe("Replaces the project's `alerts`. With `[]`, none are sent."),
});

/** The keys that environments add to a project. */
export const environmentProjectKeys = {
  default_env: text.optional().describe('The environment to use without `--env` or `DAYBOOK_ENV`.'),
  environments: z
    .record(name, environmentSchema)
    .optional()
    .describe('Sets of settings, such as `dev` and `prod`, each with its own ledger and targets.'),
};
