import type { Project } from '../../project/project';

/** The variables that models read with `env_var`. None if their files cannot be read, as no model will run then. */
export function modelVariables(project: Project): string[] {
  try {
    // Loaded here, since every command that starts a workflow imports this file and few have models.
    const { readLayout } = require('./layout') as typeof import('./layout');
    return [...JSON.stringify(readLayout(project)).matchAll(/env_var\W+(\w+)/g)].map(([, name = '']) => name);
  } catch {
    return [];
  }
}
