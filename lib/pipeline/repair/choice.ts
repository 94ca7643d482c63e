import { UsageError } from '../../core/errors';
import { inGroups } from '../../ledger/database';
import { isMatch } from '../../ledger/letter-filter';
import type { KeptLetter, LetterFilter } from '../../ledger/letters';
import type { ProjectContext } from '../../project/context';
import type { Fix } from '../../project/fixes-file';
import { lettersById } from '../replay';
import type { LetterOrigins } from './letter-origins';
import { CellSetter, type Proposal } from './set-cells';

/** Which dead letters to act on. With neither key, all the open ones. */
export interface LetterChoice {
  ids?: string[] | undefined;
  /** It matches open letters, unless it has the key `status`. An undefined `status` matches any. */
  filter?: LetterFilter | undefined;
}

/** Which letters to replay, and how to change them first. Fixes choose their own letters, which `filter` may narrow. */
export interface Repair extends LetterChoice {
  fixes?: Fix[] | undefined;
  /** Each is `COLUMN = SQL`. */
  set?: string[] | undefined;
  /** Skip the `after` steps of every job that is rebuilt. */
  noAfter?: boolean | undefined;
}

const PAGE = 1000;

/** The chosen letters, oldest date first, in pages that are each of one date. An unknown id is refused before the first. */
export async function* chosenLetters(
  context: ProjectContext,
  job: string | undefined,
  { ids, filter = {} }: LetterChoice,
): AsyncGenerator<KeptLetter[]> {
  if (!ids) return yield* context.ledger.letters.pages({ status: 'open', ...filter, job: job ?? filter.job });
  const byDate = new Map<string, KeptLetter[]>();
  for (const letter of (await lettersById(context, ids, job)).values()) {
    if (!byDate.has(letter.date)) byDate.set(letter.date, []);
    if (isMatch(letter, filter)) byDate.get(letter.date)?.push(letter);
  }
  for (const date of [...byDate.keys()].sort()) yield* inGroups(byDate.get(date) ?? [], PAGE);
}

/** The chosen letters with their new fixes. A mistake in `set` may show only after the last page. */
export async function* proposalsFor(origins: LetterOrigins, job: string, repair: Repair): AsyncGenerator<Proposal[]> {
  const { fixes, set = [], filter } = repair;
  if (fixes && set.length > 0)
    throw new UsageError('--fixes and --set both say what a record becomes. Give one of them.');
  const setter = set.length > 0 ? await CellSetter.of(origins, set) : undefined;
  const given = new Map(fixes?.map(({ id, raw }) => [id, raw]));
  const ids = fixes ? [...given.keys(), ...(repair.ids ?? [])] : repair.ids;
  // A record that comes back unchanged is only tried again.
  const withGivenFix = (letter: KeptLetter): Proposal => {
    const fix = given.get(letter.id);
    return { letter, fix: fix === letter.raw && letter.fix === null ? undefined : fix };
  };
  for await (const letters of chosenLetters(origins.context, job, { ids, filter }))
    yield setter ? await setter.propose(letters) : letters.map(withGivenFix);
  setter?.checkFitted();
}
