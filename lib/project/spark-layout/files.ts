import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { UsageError } from '../../core/errors';
import { type ConfigFile, readYamlFile } from '../config-file';
import type { Environment } from '../environment';
import type { DeclaredConnection } from '../settings';
import { connectionOf, DATABASES, SERVERS } from './connections';
import { readIniFile } from './ini';
import { Setting } from './setting';

export const SPARK_JOBS = 'config/jobs';
const COMMON = 'config/common';

/** A job's YAML file, from the project's folder. */
export interface SparkJob {
  name: string;
  file: string;
  /** The names that its SQL file may have, the likeliest first. By default, the job's. */
  sqlNames?: string[];
}

/** A job with its settings laid over the common ones. */
export interface JobLayers extends SparkJob {
  projectDir: string;
  common: Setting;
  own: Setting;
  root: Setting;
}

/** A section of an INI file, and the name of the connection that it becomes. */
export interface Section {
  setting: Setting;
  connection: string;
}

function commonFiles(projectDir: string): ConfigFile[] {
  const folder = join(projectDir, COMMON);
  const names = existsSync(folder) ? readdirSync(folder).sort() : [];
  const roots = [DATABASES, SERVERS].filter((root) => names.includes(`${root}.ini`));
  const iniFiles = roots.map((root) => readIniFile(projectDir, `${COMMON}/${root}.ini`, root));
  const yamlNames = names.filter((name) => /^[^.].*\.ya?ml$/.test(name));
  return [...iniFiles, ...yamlNames.map((name) => readYamlFile(projectDir, `${COMMON}/${name}`))];
}

export function layersOf(projectDir: string, job: SparkJob, common = commonFiles(projectDir)): JobLayers {
  const own = readYamlFile(projectDir, job.file);
  return {
    ...job,
    projectDir,
    common: new Setting(common),
    own: new Setting([own]),
    root: new Setting([...common, own]),
  };
}

/** The sections that a job sees. One that it overrides is a connection of its own, so that no other job is affected. */
export function sectionsOf(root: Setting, job?: JobLayers): Section[] {
  return [DATABASES, SERVERS].flatMap((kind) =>
    root
      .at(kind)
      .rest()
      .map((setting) => {
        const isOwn = job?.own.at(kind).take(setting.name);
        const isDoubled = kind === SERVERS && (job?.common ?? root).at(DATABASES).take(setting.name);
        const words = [isOwn && job?.name, setting.name, isDoubled && 'sftp'].filter(Boolean);
        return { setting, connection: words.join('-').replace(/^-|[^\p{L}\p{N}_-]+/gu, '_') };
      }),
  );
}

/** The connections of the INI files, and those that jobs make by overriding them. */
export function sparkConnections(
  projectDir: string,
  jobs: SparkJob[],
  environment: Environment,
): Record<string, DeclaredConnection> {
  const common = commonFiles(projectDir);
  const ofJobs = jobs.flatMap((job) => {
    try {
      const layers = layersOf(projectDir, job, common);
      return sectionsOf(layers.root, layers);
    } catch (error) {
      if (error instanceof UsageError) return []; // It is reported when that job is read.
      throw error;
    }
  });
  const sections = new Map([...ofJobs, ...sectionsOf(new Setting(common))].map((it) => [it.connection, it.setting]));
  return Object.fromEntries([...sections].map(([name, setting]) => [name, connectionOf(setting, environment)]));
}
