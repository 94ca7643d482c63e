import { z } from 'zod';
import { UsageError } from '../../core/errors';
import type { Params } from '../../core/receipt';
import { environmentSchema } from '../../core/schema/environments';
import { name as nameSchema, text } from '../../core/schema/values';
import { suggest } from '../../core/words';
import { type ConfigFile, type KeyPath, type Problem, refuse } from '../config-file';
import type { Environment } from '../environment';
import { validated } from '../validation';

type Mapping = Record<string, unknown>;

/** One of the `environments` of `daybook.yaml`. */
export interface NamedEnvironment {
  name: string;
  /** From the project's folder. */
  root: string;
  /** With `${VAR}` unexpanded. */
  params: Params;
  after: boolean;
}

const isMapping = (value: unknown): value is Mapping => !!value && typeof value === 'object' && !Array.isArray(value);

/** Mappings merge, and `null` removes a key. Anything else replaces, as do `alerts` and a connection of another type. */
function laidOver(base: unknown, over: unknown, path: string[] = []): unknown {
  if (!isMapping(base) || !isMapping(over) || path[0] === 'alerts') return over;
  if (path[0] === 'connections' && path.length === 2 && (over.type ?? base.type) !== base.type) return over;
  const merged = Object.entries(over).map(([key, value]) => [key, laidOver(base[key], value, [...path, key])]);
  const entries = Object.entries({ ...base, ...Object.fromEntries(merged) });
  return Object.fromEntries(entries.filter(([key]) => over[key] !== null));
}

const declaration = z.looseObject({
  default_env: text.optional(),
  // Only the chosen environment's variables need be set, so `after` is checked once it is chosen.
  environments: z.record(nameSchema, environmentSchema.extend({ after: z.unknown().optional() }).nullable()).nullish(),
});

/** The environments that a `daybook.yaml` declares, if any. */
export class DeclaredEnvironments {
  readonly names: string[];
  private readonly written: z.output<typeof declaration>;

  constructor(private readonly config: ConfigFile) {
    this.written = validated(declaration, config.data, config);
    this.names = Object.keys(this.written.environments ?? {});
  }

  /** The name that is asked for, else that of `DAYBOOK_ENV`, else the default. None if the project declares none. */
  choose(asked: string | undefined, variables: Environment): string | undefined {
    const { names, config } = this;
    const unknown = (name: string) =>
      `unknown environment "${name}". ${names.length > 0 ? suggest(name, names) : `${config.file} has no "environments".`}`;
    const fallback = variables.expand(this.written.default_env, []) as string | undefined;
    if (fallback && !names.includes(fallback))
      refuse(config, [{ path: ['default_env'], message: `default_env: ${unknown(fallback)}` }]);
    if (asked === undefined && names.length === 0) return undefined;
    const chosen = asked ?? (variables.values.DAYBOOK_ENV || fallback);
    if (chosen === undefined || (chosen === '' && asked === undefined)) {
      throw new UsageError(
        `choose an environment: ${names.join(', ')}. Give --env NAME, set DAYBOOK_ENV, or add default_env to ${config.file}.`,
      );
    }
    if (!names.includes(chosen))
      throw new UsageError(`${asked === undefined ? 'DAYBOOK_ENV: ' : ''}${unknown(chosen)}`);
    return chosen;
  }

  /** What an environment has beside the settings that it lays over the project's. */
  describe(name: string, variables: Environment): NamedEnvironment {
    const { root, after, params = {} } = this.written.environments?.[name] ?? {};
    const [at, unset] = [['environments', name], [] as Problem[]];
    const expanded = variables.expand({ root, after }, unset, at);
    if (unset.length > 0) refuse(this.config, unset);
    const own = validated(environmentSchema, expanded, this.config, at);
    return { name, root: own.root ?? `env/${name}`, params, after: own.after ?? false };
  }

  /** As `describe`, for an environment that is not in use and so may lack its variables. */
  outline(name: string, variables: Environment): Pick<NamedEnvironment, 'root' | 'params'> {
    const { root, params = {} } = this.written.environments?.[name] ?? {};
    return { root: (variables.expand(root, []) as string | undefined) || `env/${name}`, params };
  }

  /** The project's settings with an environment's laid over them. A problem is shown at the line that gave the value. */
  settingsOf(name: string | undefined): ConfigFile {
    const { default_env: _default, environments, ...base } = this.written;
    if (name === undefined) return { ...this.config, data: base };
    const { root: _root, after: _after, params: _params, ...over } = environments?.[name] ?? {};
    const isOver = (path: KeyPath) => path.reduce((node: unknown, key) => Object(node)[key], over) !== undefined;
    return {
      ...this.config,
      data: laidOver(base, over),
      lineOf: (path) => this.config.lineOf(isOver(path) ? ['environments', name, ...path] : path),
    };
  }

  /** All that the file says for an environment. */
  settingsAsWritten(name: string): unknown {
    return [this.settingsOf(name).data, this.written.environments?.[name]];
  }
}

/** A job's file with an environment's params as its defaults, so that they count as an edit of the job would. */
export function withParams(config: ConfigFile, params: Params = {}): ConfigFile {
  const { data } = config;
  if (!isMapping(data) || !isMapping(data.params) || Object.keys(params).length === 0) return config;
  const entries = Object.entries(data.params).map(([key, own]) => [
    key,
    Object.hasOwn(params, key) ? params[key] : own,
  ]);
  return { ...config, data: { ...data, params: Object.fromEntries(entries) } };
}
