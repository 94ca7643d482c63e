import { type LetterFilter, matcherOf } from '../../ledger/letter-filter';
import { PAGE } from '../../ledger/letter-order';
import type { KeptLetter } from '../../ledger/letters';
import type { ProjectContext } from '../../project/context';
import { checkFound } from '../replay';

/** Letters by their ids, each named once. They must exist, and be the job's if one is given. `filter` narrows them. */
export interface Named {
  job: string | undefined;
  ids: Iterable<string>;
  filter?: LetterFilter | undefined;
}

function* inPages(ids: Iterable<string>): Generator<string[]> {
  const page: string[] = [];
  for (const id of ids) if (page.push(id) === PAGE) yield page.splice(0);
  if (page.length > 0) yield page;
}

function* split(joined: string[]): Generator<string> {
  for (const ids of joined) yield* ids.split(' ');
}

function groupedByDate<T extends { date: string }>(letters: T[]): Map<string, T[]> {
  const groups = new Map<string, T[]>(letters.map(({ date }) => [date, []]));
  for (const letter of letters) groups.get(letter.date)?.push(letter);
  return groups;
}

/** Pages that are each of one date, as the ids come. An unknown id is refused when it is reached. */
export async function* lettersAsNamed({ ledger }: ProjectContext, { job, ids, filter = {} }: Named) {
  const isWanted = matcherOf(filter);
  for (const page of inPages(ids)) {
    const letters = await ledger.letters.get(page);
    checkFound(page, letters, job);
    yield* groupedByDate(letters.filter(isWanted)).values();
  }
}

/** Pages that are each of one date, oldest first. An unknown id is refused before the first. */
export async function* lettersByDate({ ledger }: ProjectContext, { job, ids, filter = {} }: Named) {
  // Only the ids are held meanwhile, joined by spaces, which takes least room.
  const byDate = new Map<string, string[]>();
  for (const page of inPages(ids)) {
    const places = await ledger.letters.places(page);
    checkFound(page, places, job);
    for (const [date, group] of groupedByDate(places)) {
      if (!byDate.has(date)) byDate.set(date, []);
      byDate.get(date)?.push(group.map(({ id }) => id).join(' '));
    }
  }
  const isWanted = matcherOf(filter);
  for (const date of [...byDate.keys()].sort()) {
    for (const page of inPages(split(byDate.get(date) ?? []))) {
      const found = new Map((await ledger.letters.get(page)).map((letter) => [letter.id, letter]));
      const letters = page.map((id) => found.get(id) as KeptLetter).filter(isWanted);
      if (letters.length > 0) yield letters;
    }
  }
}
