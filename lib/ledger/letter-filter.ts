import { digest } from '../core/digest';
import { UsageError } from '../core/errors';
import type { Letter, LetterStatus, Stage } from '../core/letters';
import { suggest } from '../core/words';
import type { SqlValue } from './database';

export interface LetterFilter {
  job?: string | undefined;
  from?: string | undefined;
  to?: string | undefined;
  source?: string | undefined;
  stage?: Stage | undefined;
  column?: string | undefined;
  error_type?: string | undefined;
  /** What `reasonOf` gives. */
  reason?: string | undefined;
  status?: LetterStatus | undefined;
}

/** What the letters of one reason have in common. */
export type Cause = Pick<Letter, 'source' | 'stage' | 'error_type' | 'column'>;

/** A cause as one short value, since MySQL cannot index a column's name whole. Ledgers store it, so it must never change. */
export const reasonOf = ({ source, stage, error_type, column }: Cause): string =>
  digest([source, stage, error_type, column]);

const TESTS: Record<keyof LetterFilter, string> = {
  status: 'status = ?',
  job: 'job = ?',
  reason: 'reason = ?',
  from: 'date >= ?',
  to: 'date <= ?',
  source: 'source = ?',
  stage: 'stage = ?',
  error_type: 'error_type = ?',
  column: 'column_name = ?',
};

/** An unknown key is refused, since ignoring it would choose too many letters. */
function givenIn(filter: LetterFilter): [keyof LetterFilter, string][] {
  const keys = Object.keys(TESTS);
  const unknown = Object.keys(filter).find((key) => !keys.includes(key));
  if (unknown) throw new UsageError(`dead letters have no filter "${unknown}". ${suggest(unknown, keys)}`);
  // A day includes its hours, whose names start with the day's.
  const to = filter.to === undefined ? undefined : `${filter.to}~`;
  return Object.entries({ ...filter, to }).filter(([, value]) => value !== undefined) as [keyof LetterFilter, string][];
}

export function conditionOf(filter: LetterFilter): [string, ...SqlValue[]] {
  const given = givenIn(filter);
  return [given.map(([key]) => TESTS[key]).join(' and ') || '1 = 1', ...given.map(([, value]) => value)];
}

export function matcherOf(filter: LetterFilter): (letter: Cause & Partial<Letter>) => boolean {
  const given = givenIn(filter);
  return (letter) =>
    given.every(([key, value]) => {
      if (key === 'from') return (letter.date ?? '') >= value;
      if (key === 'to') return (letter.date ?? '') <= value;
      return (key === 'reason' ? reasonOf(letter) : letter[key]) === value;
    });
}
