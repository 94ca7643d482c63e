import type { LetterCounts, LetterListing, ListedLetter } from '../../core/repair';
import { inGroups } from '../../ledger/database';
import type { KeptLetter } from '../../ledger/letters';
import type { ProjectContext } from '../../project/context';

const MOST_EXAMPLES = 20;
const MOST_LISTED = 100;
const LONGEST_REASON = 500;

/** An open letter. Unless it `isDeadAgain`, its record or fix was last accepted, and its message is an earlier one. */
type OpenLetter = KeptLetter & { isDeadAgain: boolean };

async function withLastReading({ ledger }: ProjectContext, letters: KeptLetter[]): Promise<OpenLetter[]> {
  const accepted = await ledger.letters.acceptedAmong(letters.map(({ id }) => id));
  return letters.map((letter) => ({ ...letter, isDeadAgain: !accepted.includes(letter.id) }));
}

/** Counts what became of some letters, and gives the first of those that are still open. */
export async function reviewLetters(context: ProjectContext, pagesOfIds: Iterable<string[]>) {
  const letters: LetterCounts = { replayed: 0, still_open: 0 };
  const examples: KeptLetter[] = [];
  for (const ids of pagesOfIds) {
    const { replayed, still_open } = await context.ledger.letters.countAmong(ids);
    letters.replayed += replayed;
    letters.still_open += still_open;
    if (still_open === 0 || examples.length === MOST_EXAMPLES) continue;
    const open = (await context.ledger.letters.get(ids)).filter(({ status }) => status === 'open');
    examples.push(...open.slice(0, MOST_EXAMPLES - examples.length));
  }
  return { letters, examples: await withLastReading(context, examples) };
}

/** The reason is only the kind of error, since the message may quote the record. */
function listed({ id, date, file, line, source, error_type, column }: KeptLetter): ListedLetter {
  const reason = column ? `${error_type} in column "${column}"` : error_type;
  return { id, date, where: file ? `${file}:${line}` : source, reason: reason.slice(0, LONGEST_REASON) };
}

export async function letterListing({ ledger, project }: ProjectContext, job: string): Promise<LetterListing> {
  const open = { job, status: 'open' } as const;
  const letters = (await ledger.letters.excerpts(open, 0, MOST_LISTED)).map(listed);
  for (const letter of letters) letter.where = project.environment.redact(letter.where);
  return { open: await ledger.letters.count(open), letters };
}

export interface RequestReview {
  letters: LetterCounts;
  still_open: ListedLetter[];
  listing: LetterListing;
}

/** The letters that a request named with and without a fix. Of a request for all, how many were replayed before it. */
export type Chosen = { ids: string[]; fixed: string[] } | { replayedBefore: number };

/** What became of a request's letters, in words that may enter workflow history. */
export async function reviewReplay(context: ProjectContext, job: string, chosen: Chosen): Promise<RequestReview> {
  const listing = await letterListing(context, job);
  if ('replayedBefore' in chosen) {
    const replayed = (await context.ledger.letters.count({ job, status: 'replayed' })) - chosen.replayedBefore;
    const letters = { replayed: Math.max(0, replayed), still_open: listing.open };
    return { letters, still_open: listing.letters.slice(0, MOST_EXAMPLES), listing };
  }
  const { ids, fixed } = chosen;
  const { letters, examples } = await reviewLetters(context, inGroups([...new Set([...ids, ...fixed])], 1000));
  const still_open = examples.map((letter) => {
    if (!letter.isDeadAgain) return { ...listed(letter), reason: 'its fix passes, but its date was not published' };
    // A fix that came with the request is in the history already, so its message gives nothing away.
    const isPublic = fixed.includes(letter.id) && letter.error_message.startsWith('the fix');
    const message = context.project.environment.redact(letter.error_message).slice(0, LONGEST_REASON);
    return { ...listed(letter), ...(isPublic && { reason: message }) };
  });
  return { letters, still_open, listing };
}
