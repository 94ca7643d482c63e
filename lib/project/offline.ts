import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { readYamlFile } from './config-file';
import { Environment } from './environment';
import { Project } from './project';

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
export function offlineProject(dir: string, inherited: NodeJS.ProcessEnv = process.env): Project {
  const file = ['daybook.yaml', 'daybook.yml'].find((name) => existsSync(join(dir, name)));
  const settings = { ...(file && (readYamlFile(dir, file).data as object)), connections: null };
  const standIns = unsetIn(settings, new Environment(dir, inherited)).map((name) => [name, NO_ADDRESS]);
  const project = new Project(dir, { ...inherited, ...Object.fromEntries(standIns) });
  for (const [name, { type }] of Object.entries(project.connections))
    project.connections[name] = { type, settings: () => ({ type }) };
  return project;
}

/** Gives a stand-in to each variable that a job needs and that is not set. */
export function standInForVariables(project: Project, job: string): void {
  for (const name of unsetIn(project.jobFile(job).data, project.environment))
    project.environment.values[name] = /ur[li]|endpoint|webhook/i.test(name) ? NO_ADDRESS : `unset_${name}`;
}
