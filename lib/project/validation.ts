import type { z } from 'zod';
import { suggest } from '../core/words';
import { type ConfigFile, type KeyPath, type Problem, refuse } from './config-file';

const KINDS: Record<string, string> = {
  string: 'text',
  number: 'a number',
  int: 'a whole number',
  boolean: 'true or false',
  array: 'a list',
  tuple: 'a list',
  object: 'keys with values',
  record: 'names with values',
};

const choices = (value: unknown, known: readonly unknown[]) =>
  `${value === undefined ? 'a value is needed' : `unknown value ${JSON.stringify(value)}`}. ${suggest(String(value), known.map(String))}`;

/** Plain words for the kinds of issue whose schema has no message of its own. */
const explain: z.core.$ZodErrorMap = (issue) => {
  switch (issue.code) {
    case 'unrecognized_keys': {
      const known = Object.keys((issue.inst as z.ZodObject).shape);
      const hint = (key: string) =>
        /^\d+\)$/.test(key) ? 'Inside { }, put "decimal(p,s)" in quotes.' : suggest(key, known);
      return issue.keys.map((key) => `unknown key "${key}". ${hint(key)}`).join('\n');
    }
    case 'invalid_type':
      if (issue.input === undefined) return `this is needed. Give it as ${KINDS[issue.expected] ?? issue.expected}.`;
      if (issue.input === null)
        return `this is empty. Give it as ${KINDS[issue.expected] ?? issue.expected}, or remove the key.`;
      return `expected ${KINDS[issue.expected] ?? issue.expected}.${issue.expected === 'string' && typeof issue.input === 'object' ? ' Put a value that starts with { or [ in quotes.' : ''}`;
    case 'invalid_value':
      return choices(issue.input, issue.values);
    case 'invalid_key':
      return issue.issues[0]?.message;
    case 'invalid_union':
      return Array.isArray(issue.options)
        ? choices((issue.input as { type?: unknown }).type, issue.options)
        : undefined;
    default:
      return undefined;
  }
};

function problemsOf(issue: z.core.$ZodIssue, at: KeyPath): Problem[] {
  const path = [...at, ...issue.path];
  if (issue.code !== 'unrecognized_keys')
    return [{ path, message: `${path.join('.') || 'the file'}: ${issue.message}` }];
  return issue.message.split('\n').map((message, index) => ({ path: [...path, issue.keys[index] ?? ''], message }));
}

/** Corrects, in place, the slips that have only one meaning: a keyword in capitals, or a section with nothing under it. */
function mend(data: unknown, issue: z.core.$ZodIssue): void {
  const key = issue.path.at(-1);
  const holder = issue.path.slice(0, -1).reduce((node, step) => Object(node)[step], data) as Record<
    PropertyKey,
    unknown
  >;
  if (key === undefined || !holder || typeof holder !== 'object') return;
  const value = holder[key];
  const known: unknown[] = ('values' in issue && issue.values) || ('options' in issue && issue.options) || [];
  if (typeof value === 'string' && known.includes(value.toLowerCase())) holder[key] = value.toLowerCase();
  const isSection = issue.code === 'invalid_type' && (issue.expected === 'record' || issue.path.length === 1);
  if (value === null && isSection) delete holder[key];
}

/** Checks `data`, which stands at `at` in the file, and refuses it with each problem's line and remedy. */
export function validated<Schema extends z.ZodType>(
  schema: Schema,
  data: unknown,
  config: ConfigFile,
  at: KeyPath = [],
): z.output<Schema> {
  const first = schema.safeParse(data);
  if (first.success) return first.data;
  const mended = structuredClone(data);
  for (const issue of first.error.issues) mend(mended, issue);
  const result = schema.safeParse(mended, { error: explain });
  if (result.success) return result.data;
  const problems = result.error.issues.flatMap((issue) => problemsOf(issue, at));
  return refuse(config, problems);
}
