import { UsageError } from '../../core/errors';
import type { KeptLetter, LetterFilter } from '../../ledger/letters';
import type { ProjectContext } from '../../project/context';
import { FileFixes, type Fix } from '../../project/fixes-file';
import type { LetterOrigins } from './letter-origins';
import { lettersAsNamed, lettersByDate } from './named-letters';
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

/** On the command line, the fixes come in a file. */
export type RepairRequest = Repair & { fixesFile?: string | undefined };

/** The chosen letters, oldest date first, in pages that are each of one date. An unknown id is refused before the first. */
export function chosenLetters(
  context: ProjectContext,
  job: string | undefined,
  { ids, filter = {} }: LetterChoice,
): AsyncGenerator<KeptLetter[]> {
  if (ids) return lettersByDate(context, { job, ids: new Set(ids), filter });
  return context.ledger.letters.pages({ status: 'open', ...filter, job: job ?? filter.job });
}

type GivenFixes = Pick<FileFixes, 'get'> & { keys(): Iterable<string> };

async function* withFixes(
  fixes: GivenFixes,
  ids: string[] | undefined,
  lettersOf: (ids: Iterable<string>) => AsyncIterable<KeptLetter[]>,
) {
  function* allIds() {
    yield* fixes.keys();
    for (const id of new Set(ids)) if (fixes.get(id) === undefined) yield id;
  }
  // A record that comes back unchanged is only tried again.
  const withGivenFix = (letter: KeptLetter): Proposal => {
    const fix = fixes.get(letter.id);
    return { letter, fix: fix === letter.raw && letter.fix === null ? undefined : fix };
  };
  for await (const letters of lettersOf(allIds())) yield letters.map(withGivenFix);
}

/**
 * The chosen letters with their new fixes, in pages that are each of one date. A mistake in `set` may show only after
 * the last page. With `inAnyOrder`, which spares a pass over the letters, so may an unknown id.
 */
export async function* proposalsFor(
  origins: LetterOrigins,
  job: string,
  repair: RepairRequest,
  { inAnyOrder = false } = {},
): AsyncGenerator<Proposal[]> {
  const { fixes, fixesFile, set = [], filter } = repair;
  if ((fixes || fixesFile) && set.length > 0)
    throw new UsageError('--fixes and --set both say what a record becomes. Give one of them.');
  const lettersOf = (ids: Iterable<string>) =>
    (inAnyOrder ? lettersAsNamed : lettersByDate)(origins.context, { job, ids, filter });
  if (fixes) return yield* withFixes(new Map(fixes.map(({ id, raw }) => [id, raw])), repair.ids, lettersOf);
  if (fixesFile) {
    const inFile = await FileFixes.read(fixesFile, (await origins.workspace()).folder);
    try {
      return yield* withFixes(inFile, repair.ids, lettersOf);
    } finally {
      inFile.close();
    }
  }
  const setter = set.length > 0 ? await CellSetter.of(origins, set) : undefined;
  for await (const letters of chosenLetters(origins.context, job, repair))
    yield setter ? await setter.propose(letters) : letters.map((letter) => ({ letter }));
  setter?.checkFitted();
}
