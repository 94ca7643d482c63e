import { Environment } from './environment';
import { DeclaredEnvironments } from './environments/declared';
import { Project } from './project';
import { readSettingsFile } from './settings';

const NO_ADDRESS = 'https://unset.invalid';
const REQUIRED_VARIABLE = /(?<!\$)\$\{([A-Za-z_]\w*)\}/g;

/** The variables that some settings need, and that are not set. */
function unsetIn(data: unknown, { values }: Environment): string[] {
  const names = [...JSON.stringify(data).matchAll(REQUIRED_VARIABLE)].map((match) => match[1] as string);
  return [...new Set(names)].filter((name) => values[name] === undefined);
}

/**
 * A project for work that reaches nothing outside it, and so needs no secret. Its connections have only their type, and
 * a variable that `daybook.yaml` needs for a ledger, a cluster or an alert has a stand-in.
 */
export function offlineProject(dir: string, inherited: NodeJS.ProcessEnv = process.env, env?: string): Project {
  const environments = new DeclaredEnvironments(readSettingsFile(dir));
  const chosen = environments.choose(env, new Environment(dir, inherited));
  const settings = { ...(environments.settingsOf(chosen).data as object), connections: null };
  const standIns = unsetIn(settings, new Environment(dir, inherited, chosen)).map((name) => [name, NO_ADDRESS]);
  const project = new Project(dir, { ...inherited, ...Object.fromEntries(standIns) }, undefined, chosen);
  for (const [name, { type }] of Object.entries(project.connections))
    project.connections[name] = { type, settings: () => ({ type }) };
  return project;
}

/** Gives a stand-in to each variable that a job needs and that is not set. */
export function standInForVariables(project: Project, job: string): void {
  for (const name of unsetIn(project.jobFile(job).data, project.environment))
    project.environment.values[name] = /ur[li]|endpoint|webhook/i.test(name) ? NO_ADDRESS : `unset_${name}`;
}
