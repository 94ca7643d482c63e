import { UsageError } from '../../lib/core/errors';
import type { KeptLetter, LetterFilter } from '../../lib/ledger/letters';
import { lettersById } from '../../lib/pipeline/replay';
import type { ProjectContext } from '../../lib/project/context';

/** Refuses an unknown job. One whose file has been removed is still known if it has dead letters. */
export async function checkLettersJob({ project, ledger }: ProjectContext, job: string): Promise<void> {
  if (!project.jobNames().includes(job) && (await ledger.letters.units({ job })).length === 0) project.checkHasJob(job);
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

/** Discards all of these dead letters, or none. */
export async function discardLetters(context: ProjectContext, ids: string[]) {
  const letters = [...(await lettersById(context, ids)).values()];
  const closed = letters.find(({ status }) => status === 'replayed' || status === 'resolved');
  if (closed)
    throw new UsageError(
      `dead letter ${closed.id} is ${closed.status}, and only an open one can be discarded. Nothing was changed.`,
    );
  await context.ledger.decisions.add(letters.map((letter) => ({ letter, fix: null })));
  return letters.map(({ id }) => ({ id, status: 'discarded' }));
}
