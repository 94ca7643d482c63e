import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { connectionSchema } from '../connectors/registry';
import { type ConnectionSettings, projectSchema, type Settings } from '../core/schema/project';
import { type ConfigFile, type Problem, readYamlFile, refuse } from './config-file';
import type { Environment } from './environment';
import { underRoot } from './environments/root';
import { validated } from './validation';

/** A connection whose variables may not be set. That matters only to the jobs that use it. */
export interface DeclaredConnection {
  type: string;
  /** All of its variables are optional and empty, so the user may not mean to use it. */
  isBlank?: boolean;
  /** Throws when a variable is missing. */
  settings(): ConnectionSettings;
}

export interface ProjectSettings {
  settings: Omit<Settings, 'connections'>;
  connections: Record<string, DeclaredConnection>;
}

/** Reads the connection that stands at `path` in a file. */
export function readConnection(
  config: ConfigFile,
  path: string[],
  data: unknown,
  environment: Environment,
): DeclaredConnection {
  const unset: Problem[] = [];
  const expanded = environment.expand(data, unset, path) as ConnectionSettings;
  environment.hideSecretsIn(expanded);
  if (unset.length > 0) return { type: expanded.type, settings: () => refuse(config, unset) };
  const settings = validated(connectionSchema, expanded, config, path);
  return { type: settings.type, isBlank: environment.leavesBlank(data), settings: () => settings };
}

/** Reads `daybook.yaml`, which is optional. */
export function readSettingsFile(projectDir: string): ConfigFile {
  const file = ['daybook.yaml', 'daybook.yml'].find((name) => existsSync(join(projectDir, name)));
  return file ? readYamlFile(projectDir, file) : { file: 'daybook.yaml', data: {}, lineOf: () => undefined };
}

/** Checks and fills in a project's settings. `root` is that of its named environment. */
export function readSettings(config: ConfigFile, environment: Environment, root?: string): ProjectSettings {
  const { connections: written, ...rest } = validated(z.record(z.string(), z.unknown()), config.data, config);
  const unset: Problem[] = [];
  const expanded = environment.expand(rest, unset) as object;
  if (unset.length > 0) refuse(config, unset);
  environment.hideSecretsIn(expanded);
  const { connections, ...settings } = validated(
    projectSchema(z.unknown()),
    { state: environment.values.DAYBOOK_STATE || undefined, ...expanded, connections: written ?? {} },
    config,
  );
  settings.state = underRoot(root, settings.state);
  settings.staging = underRoot(root, settings.staging);
  settings.models = { ...settings.models, path: underRoot(root, settings.models.path) };
  return {
    settings,
    connections: Object.fromEntries(
      Object.entries(connections).map(([name, data]) => [
        name,
        readConnection(config, ['connections', name], data, environment),
      ]),
    ),
  };
}
