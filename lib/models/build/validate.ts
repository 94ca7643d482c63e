import { UsageError } from '../../core/errors';
import { suggest } from '../../core/words';
import { refuse } from '../../project/config-file';
import type { JobOutline } from '../../project/job-file';
import type { Project } from '../../project/project';
import { isPublished } from '../graph/nodes';
import { selectNodes } from '../graph/selectors';
import { hasModels, readLayout } from '../project/layout';
import { selectModels } from './plan';

const EVERYTHING = { select: [], exclude: [], vars: '', fullRefresh: false };

/** Checks the project's models, and what these jobs say of them. It throws the first problem, or gives the warnings. */
export function validateModels(project: Project, jobs: JobOutline[]): string[] {
  const usesModels = (job: JobOutline) => job.models || Object.values(job.sources).some(({ model }) => model);
  if (!jobs.some(usesModels) && !hasModels(readLayout(project))) return [];
  const { graph, templates, warnings } = selectModels(project, EVERYTHING).manifest;
  const names = graph.nodes.filter(isPublished).map(({ name }) => name);
  for (const job of jobs) {
    const problems = Object.entries(job.sources).flatMap(([source, { model }]) =>
      model && !names.includes(model)
        ? [{ path: ['sources', source, 'model'], message: `unknown model "${model}". ${suggest(model, names)}` }]
        : [],
    );
    try {
      if (job.models) selectNodes(graph, templates.projectName, { select: [job.models], exclude: [] });
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      problems.push({ path: ['models'], message: `models: ${error.message}` });
    }
    if (problems.length > 0) refuse(project.jobFile(job.name), problems);
  }
  return warnings;
}
