import type { Project } from '../../project/project';

/** The names that the models' `env_var`s read. A layout that cannot be read has none, as it will not run. */
export function modelVariables(project: Project): string[] {
  try {
    // Loaded here, since every command that starts a workflow imports this file and few have models.
    const { readLayout } = require('./layout') as typeof import('./layout');
    return [...JSON.stringify(readLayout(project)).matchAll(/env_var\W+(\w+)/g)].map(([, name = '']) => name);
  } catch {
    return [];
  }
}
