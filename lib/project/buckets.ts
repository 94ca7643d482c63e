import { isStream } from '../core/job';
import type { JobFile } from '../core/schema/job';
import type { Output } from '../core/schema/output';
import { bucketTypeOf } from '../storage/schemes';
import { bucketOpener } from './connections';
import { readableJobs } from './job-links';
import type { Project } from './project';

/** For `doctor`: a check of each bucket that the project writes to, made in the first folder that it uses there. */
export function bucketChecks(project: Project): Record<string, () => Promise<string>> {
  const { staging, models } = project.settings;
  const places: (Pick<Output, 'path' | 'connection'> | undefined)[] = [
    { path: staging },
    { path: models?.path },
    ...[...readableJobs(project).values()].flatMap((job) => [...Object.values(job.outputs), job.dlq]),
  ];
  const checks: Record<string, () => Promise<string>> = {};
  for (const { path = '', connection } of places.filter((place) => place !== undefined)) {
    const folder = path.replace(/[^/]*\{.*/s, '');
    const [bucket] = /^\w+:\/\/[^/]+/.exec(folder) ?? [];
    if (!bucket || !bucketTypeOf(bucket)) continue;
    checks[`bucket ${bucket}`] ??= async () =>
      (await (await bucketOpener(project, connection)(folder)).inspect?.()) ?? '';
  }
  return checks;
}

export function bucketWarnings(job: JobFile): string[] {
  const isRewritten = ({ path = '', mode, format }: Output) =>
    bucketTypeOf(path) && mode === 'merge' && format !== 'iceberg';
  return Object.entries(isStream(job) ? job.outputs : {})
    .filter(([, output]) => isRewritten(output))
    .map(
      ([name]) =>
        `each batch uploads all of "${name}" again, and a bucket with soft delete or versioning bills every copy. Turn those off, or use mode append.`,
    );
}
