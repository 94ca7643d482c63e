import { UsageError } from '../core/errors';
import { upstreamOf } from '../core/job';
import { suggest } from '../core/words';
import { type Problem, refuse } from './config-file';
import { sharedTargetProblems } from './environments/separation';
import type { JobOutline } from './job-file';
import type { Project } from './project';
import { realPlaceOf } from './targets';

/** The jobs whose files are valid. An invalid job is left out here, and reported when it is run or validated. */
export function readableJobs(project: Project): Map<string, JobOutline> {
  const outlines = new Map<string, JobOutline>();
  for (const name of project.jobNames()) {
    try {
      outlines.set(name, project.outline(name));
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
    }
  }
  return outlines;
}

function cycleFrom(path: string[], jobs: Map<string, JobOutline>, seen = new Set<string>()): string[] | undefined {
  const last = jobs.get(path.at(-1) ?? '');
  for (const next of last ? upstreamOf(last) : []) {
    if (next === path[0]) return [...path, next];
    const cycle = !seen.has(next) && cycleFrom([...path, next], jobs, seen.add(next));
    if (cycle) return cycle;
  }
  return undefined;
}

function* upstreamProblems(job: JobOutline, jobs: Map<string, JobOutline>, names: string[]): Generator<Problem> {
  const unknown = (name: string) => `unknown job "${name}". ${suggest(name, names)}`;
  for (const name of job.depends_on) if (!names.includes(name)) yield { path: ['depends_on'], message: unknown(name) };
  for (const [key, source] of Object.entries(job.sources)) {
    if (!source.job) continue;
    if (!names.includes(source.job)) yield { path: ['sources', key, 'job'], message: unknown(source.job) };
    const outputs = Object.keys(jobs.get(source.job)?.outputs ?? {});
    const read = source.output ?? (outputs.length === 1 ? outputs[0] : undefined);
    if (read && jobs.get(source.job)?.outputs[read]?.file) {
      const message = `${source.job}.${read} is a delivered file, which may be taken away. Read an output with a path or a table.`;
      yield { path: ['sources', key, 'job'], message };
    }
    if (!jobs.has(source.job) || (source.output ? outputs.includes(source.output) : outputs.length === 1)) continue;
    const problem = source.output
      ? `has no output "${source.output}"`
      : 'does not have just one output, so name one with "output:"';
    yield {
      path: ['sources', key, 'output'],
      message: `job ${source.job} ${problem}. ${suggest(source.output ?? '', outputs)}`,
    };
  }
  for (const name of upstreamOf(job)) {
    if ([job.period, jobs.get(name)?.period].sort().join() !== 'month,week') continue;
    const message = `${job.name} runs by ${job.period} and ${name} does not, and weeks do not fit in months. Read a daily job instead.`;
    yield { path: ['period'], message };
  }
  const cycle = cycleFrom([job.name], jobs);
  if (cycle)
    yield { path: ['depends_on'], message: `the jobs depend on each other: ${cycle.join(' → ')}. Remove one link.` };
}

function* targetProblems(
  job: JobOutline,
  jobs: Map<string, JobOutline>,
  dir: string,
  places: Map<string, string>,
): Generator<Problem> {
  const targets = [...jobs.values()].flatMap(({ outputs }) => Object.values(outputs).map(({ target }) => target));
  for (const target of targets) if (!places.has(target)) places.set(target, realPlaceOf(target, dir));
  const isInside = (outer = '', inner = '') => `${inner}/`.startsWith(`${outer}/`);
  const holds = (outer: string, inner: string) =>
    isInside(outer, inner) || isInside(places.get(outer), places.get(inner));
  for (const [name, { target }] of Object.entries(job.outputs)) {
    for (const other of jobs.values()) {
      for (const [otherName, { target: theirs }] of Object.entries(other.outputs)) {
        if ((other.name === job.name && otherName === name) || !(holds(target, theirs) || holds(theirs, target)))
          continue;
        const how = places.get(target) === places.get(theirs) ? 'is the same folder as' : 'overlaps';
        const clash = target === theirs ? `${target} is also` : `${target} ${how} ${theirs},`;
        yield {
          path: ['outputs', name],
          message: `${clash} the target of ${other.name}.${otherName}. Give each output its own.`,
        };
      }
    }
  }
}

/**
 * Refuses a job that does not fit with the project's other jobs, or whose connections lack their variables.
 * Checks of many jobs can share `places`, so that each target's real path is looked up once.
 */
export function checkLinks(
  project: Project,
  job: JobOutline,
  others = readableJobs(project),
  places = new Map<string, string>(),
): void {
  const jobs = new Map(others).set(job.name, job);
  // Listing the project opens every job's file, which only an unknown or invalid upstream job calls for.
  const names = upstreamOf(job).every((name) => jobs.has(name)) ? [...jobs.keys()] : project.jobNames();
  const problems = [
    ...upstreamProblems(job, jobs, names),
    ...targetProblems(job, jobs, project.dir, places),
    ...sharedTargetProblems(project, job, others),
  ];
  if (problems.length > 0) refuse(project.jobFile(job.name), problems);
  for (const { connection } of [...Object.values(job.sources), ...(job.after ?? [])])
    if (connection) project.connection(connection);
}
