import { parse, type ScalarTag } from 'yaml';
import { messageOf, UsageError } from '../../core/errors';
import { LIMITS } from '../../core/limits';
import type { RawMapping } from '../graph/config';
import { isDict } from '../jinja/values';

/** A whole number too long for JavaScript stays text, which prints the same in SQL. */
const exact = (_key: unknown, value: unknown): unknown =>
  typeof value === 'bigint' ? (Number.isSafeInteger(Number(value)) ? Number(value) : String(value)) : value;

const YES_OR_NO: ScalarTag = {
  tag: 'tag:yaml.org,2002:bool',
  default: true,
  test: /^([Yy]es|YES|[Oo]n|ON|[Nn]o|NO|[Oo]ff|OFF)$/,
  resolve: (word) => /^(yes|on)$/i.test(word),
};

export function mappingOf(value: unknown, place: string): RawMapping {
  if (isDict(value)) return value;
  if (value === undefined || value === null) return {};
  throw new UsageError(`${place}: expected keys and values, such as "name: value".`);
}

/** Reads YAML as dbt does: `yes` and `no` are booleans, a repeated key is the last one, and `<<` merges. */
export function parseMapping(text: string, place: string): RawMapping {
  let value: unknown;
  try {
    const options = { merge: true, uniqueKeys: false, intAsBigInt: true, maxAliasCount: LIMITS.yamlAliases };
    value = parse(text, exact, { ...options, customTags: [YES_OR_NO], logLevel: 'error' });
  } catch (error) {
    // The rest of the message quotes the file, which may hold a password.
    throw new UsageError(`${place}: this is not valid YAML: ${messageOf(error).split(':\n')[0]}.`);
  }
  return mappingOf(value, place);
}

/** A list whose items each have a `name`, such as `models:` or `columns:`. */
export function entriesOf(value: unknown, place: string): (RawMapping & { name: string })[] {
  const list = value ?? [];
  if (!Array.isArray(list) || !list.every((entry) => isDict(entry) && entry.name !== undefined)) {
    throw new UsageError(`${place}: expected a list, each item of which starts with "- name:".`);
  }
  return list.map((entry) => ({ ...entry, name: String(entry.name) }));
}
