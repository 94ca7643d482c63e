import { existsSync, statSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { UsageError } from '../core/errors';
import type { Job } from '../core/job';
import { hashJob, rowSettings } from '../core/job-hash';
import type { Params } from '../core/receipt';
import type { ConnectionSettings } from '../core/schema/project';
import { suggest } from '../core/words';
import { readTextFile } from '../engine/encoding';
import { type ConfigFile, refuse } from './config-file';
import { Environment } from './environment';
import { DeclaredEnvironments, type NamedEnvironment, withParams } from './environments/declared';
import { type JobOutline, type JobText, outlineJob } from './job-file';
import { findGroup, findJobFiles, findSparkJobs } from './job-files';
import { type DeclaredConnection, type ProjectSettings, readSettings, readSettingsFile } from './settings';
import { type SparkJob, sparkConnections } from './spark-layout/files';

const PROJECT_MARKS = ['daybook.yaml', 'daybook.yml', 'jobs', 'models', 'seeds', 'dbt_project.yml', '.daybook'];

/** All that a job is made from, with `${VAR}` unexpanded. A run uses its snapshot, so edits do not disturb it. */
export interface JobSnapshot {
  name: string;
  file: string;
  data: unknown;
  timezone: string;
  given: Params;
  /** Its SQL files and compiled transforms, by the names that the job gives them. */
  files: Record<string, string>;
}

/** A user's project folder. Its settings are read once; its jobs each time they are asked for. */
export class Project {
  readonly dir: string;
  /** The folder that holds `.daybook` and what else it writes: its named environment's root, or else `dir`. */
  readonly root: string;
  /** The process's variables, without those of any file. */
  readonly inherited: NodeJS.ProcessEnv;
  readonly environment: Environment;
  readonly environments: DeclaredEnvironments;
  /** The named environment in use, if the project declares any. */
  readonly env: NamedEnvironment | undefined;
  readonly settings: ProjectSettings['settings'];
  readonly connections: Record<string, DeclaredConnection>;

  constructor(
    dir: string,
    inherited: NodeJS.ProcessEnv = process.env,
    /** A Spark-layout job that `daybook-job` was given by its file's path. */
    private readonly sparkJob?: SparkJob,
    /** The environment that `--env` names. */
    env?: string,
  ) {
    this.dir = resolve(dir);
    if (!statSync(this.dir, { throwIfNoEntry: false })?.isDirectory()) {
      throw new UsageError(`there is no folder ${dir}. Start a project there with "daybook init ${dir}".`);
    }
    this.environment = new Environment(this.dir, inherited);
    this.inherited = { ...inherited };
    const environments = this.redacting(() => new DeclaredEnvironments(readSettingsFile(this.dir)));
    const name = this.redacting(() => environments.choose(env, this.environment));
    if (name) this.environment = new Environment(this.dir, inherited, name);
    this.environments = environments;
    this.env = name ? this.redacting(() => environments.describe(name, this.environment)) : undefined;
    this.root = resolve(this.dir, this.env?.root ?? '.');
    const config = environments.settingsOf(name);
    const { settings, connections } = this.redacting(() => readSettings(config, this.environment, this.env?.root));
    this.settings = settings;
    this.connections = {
      ...sparkConnections(this.dir, findSparkJobs(this.dir, sparkJob), this.environment),
      ...connections,
    };
  }

  /** What pages call it. */
  titled(name = basename(this.dir)): string {
    return this.env ? `${name} (${this.env.name})` : name;
  }

  jobNames(): string[] {
    return [...findJobFiles(this.dir, this.sparkJob).keys()];
  }

  /** The jobs that a file with `for_each` makes. None for any other name. */
  group(name: string): string[] {
    return findGroup(this.dir, name);
  }

  /** Whether the folder holds nothing of a project, as when a command is given in the wrong place. */
  isEmpty(): boolean {
    return this.jobNames().length === 0 && !PROJECT_MARKS.some((name) => existsSync(resolve(this.dir, name)));
  }

  checkHasJob(name: string): void {
    this.jobReader(name);
  }

  /** A job's file, with the params of the environment in use. */
  jobFile(name: string): ConfigFile {
    return withParams(this.writtenJobFile(name), this.env?.params);
  }

  writtenJobFile(name: string): ConfigFile {
    return this.jobReader(name)();
  }

  /** Warnings about the job's settings that have no effect. */
  warningsAbout(name: string): string[] {
    return [...new Set(this.jobFile(name).warnings)].map((warning) => this.environment.redact(warning));
  }

  connection(name: string): ConnectionSettings {
    const connection = this.connections[name];
    if (!connection)
      throw new UsageError(`unknown connection "${name}". ${suggest(name, Object.keys(this.connections))}`);
    return connection.settings();
  }

  /** A job as it is on disk, without its transforms compiled. */
  outline(name: string, given: Params = {}): JobOutline {
    return this.outlineOf(this.textOf(name, given, {}));
  }

  /** A job as it is on disk. */
  async job(name: string, given: Params = {}): Promise<Job> {
    return (await this.snapshot(name, given)).job;
  }

  async snapshot(name: string, given: Params = {}): Promise<{ job: Job; snapshot: JobSnapshot }> {
    const files: Record<string, string> = {};
    const transformSources: Job['transformSources'] = {};
    const text = this.textOf(name, given, files);
    const outline = this.outlineOf(text);
    for (const [source, { transform }] of Object.entries(outline.sources)) {
      if (!transform) continue;
      const path = this.beside(text.config, transform);
      if (!existsSync(path)) {
        const message = `no file ${transform} beside the job. Create it, or correct the name.`;
        refuse(text.config, [{ path: ['sources', source, 'transform'], message }]);
      }
      const { code, sourceDigest } = await (await import('../engine/read/compile-transform.js')).compileTransform(path);
      [files[transform], transformSources[transform]] = [code, sourceDigest];
    }
    const { file, data } = text.config;
    return {
      job: { ...complete(text, outline, files), transformSources },
      snapshot: { name, file, data, timezone: text.timezone, given: outline.given, files },
    };
  }

  /** The job that a snapshot describes, filled in with this project's current variables and connections. */
  restore({ name, file, data, timezone, given, files }: JobSnapshot): Job {
    const text = {
      name,
      config: { file, data, lineOf: () => undefined },
      timezone,
      given,
      read: (key: string) => files[key] ?? '',
    };
    return complete(text, this.outlineOf(text), files);
  }

  private jobReader(name: string): () => ConfigFile {
    const read = findJobFiles(this.dir, this.sparkJob, name).get(name);
    if (read) return read;
    const [member] = this.group(name);
    if (member) throw new UsageError(`"${name}" is a group of jobs, and one job is needed here, such as "${member}".`);
    const names = this.jobNames();
    const hint =
      names.length > 0
        ? suggest(name, names)
        : `There is no jobs/*.yaml in ${this.dir}: give --project DIR, or run "daybook init".`;
    throw new UsageError(`unknown job "${name}". ${hint}`);
  }

  private textOf(name: string, given: Params, filesRead: Record<string, string>): JobText {
    const config = this.jobFile(name);
    const read = (file: string) => {
      filesRead[file] = readTextFile(this.beside(config, file));
      return filesRead[file];
    };
    return { name, config, timezone: this.settings.timezone, given, read };
  }

  private outlineOf(text: JobText): JobOutline {
    return this.redacting(() => outlineJob(text, this));
  }

  private beside(config: ConfigFile, file: string): string {
    return resolve(this.dir, dirname(config.file), file);
  }

  /** A message about a wrong value quotes it, and it may have come from a secret variable. */
  private redacting<T>(read: () => T): T {
    try {
      return read();
    } catch (error) {
      throw error instanceof UsageError ? new UsageError(this.environment.redact(error.message)) : error;
    }
  }
}

function complete(text: JobText, outline: JobOutline, files: Record<string, string>): Job {
  const transforms = Object.entries(outline.sources).flatMap(([name, { transform }]) =>
    transform ? [[name, files[transform]]] : [],
  );
  const written = { data: text.config.data, files };
  const versions = { hash: hashJob(written, outline.timezone), rowSettings: rowSettings(written) };
  return { ...outline, ...versions, transforms: Object.fromEntries(transforms), transformSources: {} };
}
