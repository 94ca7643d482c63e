import { LIMITS } from '../../../core/limits';
import type { KnownNames } from '../names';
import { type Problem, parseProblem } from './frame';

const SHOWN_KEYS = 10;
const SHOWN_CHARACTERS = 60;

export const TOO_WIDE = parseProblem(
  'too_many_columns',
  `the record brings more columns than the limit of ${LIMITS.columns}`,
);

export const duplicateKey = (first: string, second: string): Problem =>
  parseProblem('duplicate_key', `the keys "${first}" and "${second}" name the same column`);

/** For a record that would be a row of nulls, such as the error body of an API. */
export function noKnownKey(keys: { name: string }[], { declared }: KnownNames): Problem {
  if (keys.length === 0) return parseProblem('no_known_column', 'the record has no keys');
  const shown = keys.slice(0, SHOWN_KEYS).map(({ name }) => JSON.stringify(name.slice(0, SHOWN_CHARACTERS)));
  const more = keys.length > SHOWN_KEYS ? ` and ${keys.length - SHOWN_KEYS} more` : '';
  const remedy = declared ? 'give their names with `from`' : 'declare them under `columns`';
  return parseProblem(
    'no_known_column',
    `the record has none of the source's ${declared ? 'declared' : 'pinned'} columns. Its keys are ${shown.join(', ')}${more}. ` +
      `If these are the columns, ${remedy}. If the rows are under one of them, name that one in \`records\`.`,
  );
}
