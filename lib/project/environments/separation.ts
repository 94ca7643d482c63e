import { UsageError } from '../../core/errors';
import { suggest } from '../../core/words';
import { type Problem, refuse } from '../config-file';
import { Environment, variablesInFile } from '../environment';
import type { JobOutline } from '../job-file';
import { findSparkJobs } from '../job-files';
import type { Project } from '../project';
import { sparkConnections } from '../spark-layout/files';
import { Footprint, type Place } from './footprint';

// Two environments have two ledgers, so nothing would keep one from replacing the other's rows in a shared target.

function footprintOf(project: Project, name: string): Footprint {
  // The process's variables were set for the environment in use, so another's own file counts before them.
  const { DAYBOOK_STATE: _, ...shared } = project.inherited;
  const inherited =
    name === project.env?.name ? project.inherited : { ...shared, ...variablesInFile(project.dir, `.env.${name}`) };
  const variables = new Environment(project.dir, inherited, name);
  let ofSpark: ReturnType<typeof sparkConnections> | undefined;
  return new Footprint(name, project.dir, project.environments, variables, (connection) => {
    try {
      ofSpark ??= sparkConnections(project.dir, findSparkJobs(project.dir), variables);
      return ofSpark[connection]?.settings();
    } catch (error) {
      if (error instanceof UsageError) return undefined;
      throw error;
    }
  });
}

const othersOf = (project: Project): Footprint[] =>
  project.environments.names.filter((name) => name !== project.env?.name).map((name) => footprintOf(project, name));

const overlap = ({ identity: a }: Place, { identity: b }: Place): boolean =>
  `${a}/`.startsWith(`${b}/`) || `${b}/`.startsWith(`${a}/`);

/** Refuses an environment that has another's root, ledger, staging or models. */
export function checkOwnSettings(project: Project): void {
  if (!project.env) return;
  const { name } = project.env;
  const own = footprintOf(project, name).ofSettings();
  for (const other of othersOf(project)) {
    const theirs = other.ofSettings();
    const shared = own.find((place) => theirs.some((their) => overlap(place, their)));
    if (!shared) continue;
    const key = shared.path.join('.');
    const message = `the environments ${name} and ${other.name} have one ${key}, ${shared.shown}. Give each its own "${key}" under "environments".`;
    refuse(project.environments.settingsOf(name), [
      { path: shared.path, message: project.environment.redact(message) },
    ]);
  }
}

type Taken = Place & { environment: string; job: string };

const takenAmong = new WeakMap<object, { own: Footprint; taken: Taken[] }>();

/** The targets of a job that another environment also has, in any of the `jobs`. */
export function sharedTargetProblems(project: Project, job: JobOutline, jobs: Map<string, JobOutline>): Problem[] {
  if (!project.env) return [];
  const { own, taken } = takenAmong.get(jobs) ?? {
    own: footprintOf(project, project.env.name),
    taken: othersOf(project).flatMap((other) =>
      [...new Set([...jobs.keys(), job.name])].flatMap((name) =>
        other.ofJob(name, project.writtenJobFile(name)).map((it) => ({ ...it, environment: other.name, job: name })),
      ),
    ),
  };
  takenAmong.set(jobs, { own, taken });
  return own.ofJob(job.name, project.writtenJobFile(job.name), job.given).flatMap((place) => {
    const other = taken.find((their) => overlap(place, their));
    if (!other) return [];
    const message =
      `${place.path.join('.')}: the environments ${own.name} and ${other.environment} would both use ${place.shown}` +
      `${other.job === job.name ? '' : ` (there, in the job ${other.job})`}. ` +
      'Give each its own, with a relative path, or with its own connection, param or variable.';
    return { path: place.path, message: project.environment.redact(message) };
  });
}

/** A misspelt param would leave every job with its own default. */
export function unusedParamWarnings({ env }: Project, jobs: Map<string, JobOutline>): string[] {
  const declared = [...new Set([...jobs.values()].flatMap((job) => Object.keys(job.params)))];
  return Object.keys(env?.params ?? {})
    .filter((param) => !declared.includes(param))
    .map((param) => `environment ${env?.name}: no job has the param "${param}". ${suggest(param, declared)}`.trim());
}
