import { filterRange } from '../../lib/core/owed';
import type { KeptLetter, LetterFilter } from '../../lib/ledger/letters';
import { lettersById } from '../../lib/pipeline/replay';
import type { ProjectContext } from '../../lib/project/context';
import { readableJobs } from '../../lib/project/job-links';

/** A job whose file has been removed is still known if it has dead letters. */
export const isLettersJob = async ({ project, ledger }: ProjectContext, job: string): Promise<boolean> =>
  project.jobNames().includes(job) || (await ledger.letters.count({ job })) > 0;

/** Refuses an unknown job. */
export async function checkLettersJob(context: ProjectContext, job: string): Promise<void> {
  if (!(await isLettersJob(context, job))) context.project.checkHasJob(job);
}

/** Gives a filter's dates the names that its job's periods have, so that any day of a week finds that week. */
export function withPeriods({ project }: ProjectContext, filter: LetterFilter, flag?: string): LetterFilter {
  if (filter.from === undefined && filter.to === undefined) return filter;
  const job = readableJobs(project).get(filter.job ?? '');
  return { ...filter, ...filterRange(job ?? { timezone: 'UTC' }, filter, flag) };
}

/** The matching dead letters by date and line, a page at a time. */
export async function* listLetters({ ledger }: ProjectContext, filter: LetterFilter, limit = Infinity) {
  let left = limit;
  for await (const page of ledger.letters.pages(filter)) {
    yield page.slice(0, left);
    left -= page.length;
    if (left <= 0) return;
  }
}

export const countLettersByReason = ({ ledger }: ProjectContext, filter: LetterFilter) =>
  ledger.letters.reasons(filter);

export async function letterWithHistory(context: ProjectContext, id: string) {
  const letter = (await lettersById(context, [id])).get(id) as KeptLetter;
  return { ...letter, history: await context.ledger.decisions.history(id) };
}
