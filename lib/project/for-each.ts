import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { LIMITS } from '../core/limits';
import { forEachSchema } from '../core/schema/copy';
import { readTextFile } from '../engine/encoding';
import { type ConfigFile, type KeyPath, readYamlFile, refuse } from './config-file';
import { isMapping } from './spark-layout/setting';

const EACH = /(?<!\$)\{each(?:\.([\p{L}\p{N}_-]+))?\}/gu;
const ONLY_A_VALUE = /^\{each\.([\p{L}\p{N}_-]+)\}$/u;

/** One of the jobs that a file with `for_each` makes. */
export interface Member {
  /** What follows the file's name in the job's. */
  suffix: string;
  read(): ConfigFile;
}

export const suffixFor = (each: string): string => each.replace(/[^\p{L}\p{N}_-]+/gu, '_');

/** The file as if it had been written for one name. It keeps no trace of the others, so they cannot make it stale. */
function writtenFor(config: ConfigFile, template: object, each: string, values: Record<string, unknown>): ConfigFile {
  const valueAt = (key: string) => (Object.hasOwn(values, key) ? (values[key] ?? undefined) : undefined);
  function fill(node: unknown, path: KeyPath): unknown {
    if (Array.isArray(node))
      return node.flatMap((item, index) => fill(item, [...path, index]) ?? (item === null ? [null] : []));
    if (isMapping(node)) {
      const entries = Object.entries(node).map(([key, value]) => [key, fill(value, [...path, key])]);
      return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
    }
    if (typeof node !== 'string') return node;
    const only = ONLY_A_VALUE.exec(node)?.[1];
    if (only) return structuredClone(valueAt(only));
    return node.replace(EACH, (whole, key?: string) => {
      const value = key === undefined ? each : valueAt(key);
      if (value !== undefined && typeof value !== 'object') return String(value);
      const message = `${path.join('.')}: ${whole} is inside a text, so "${each}" needs one word or number for it. Give it under for_each.`;
      return refuse(config, [{ path, message }]);
    });
  }
  return { ...config, data: fill(template, []) };
}

function membersIn(config: ConfigFile): Member[] | undefined {
  if (!isMapping(config.data) || config.data.for_each === undefined) return undefined;
  const { for_each, ...template } = config.data;
  const fail = (message: string) => refuse(config, [{ path: ['for_each'], message: `for_each: ${message}.` }]);
  const { data, error } = forEachSchema.safeParse(for_each);
  if (error) return fail(error.issues[0]?.message ?? '');
  const entries = Array.isArray(data) ? data.map((each) => [each, null] as const) : Object.entries(data);
  if (entries.length === 0) fail('it is empty, so it makes no job. List some names, or remove the file');
  // A misspelt value would otherwise leave its key out of every job, and say nothing.
  const used = new Set([...JSON.stringify(template).matchAll(EACH)].map(([, key]) => key));
  for (const [each, values] of entries) {
    const idle = Object.keys(values ?? {}).find((key) => !used.has(key));
    if (idle) fail(`"${each}" has the value "${idle}", and nothing uses {each.${idle}}. Correct it, or remove it`);
  }
  return entries.map(([each, values]) => ({
    suffix: suffixFor(each),
    read: () => writtenFor(config, template, each, values ?? {}),
  }));
}

/** Every member asks for its file, so each text is parsed once. */
const parsed = new Map<string, { text: string; members: Member[] | undefined }>();

/** Undefined for a file that is one job. */
export function membersOf(projectDir: string, file: string): Member[] | undefined {
  const path = resolve(projectDir, file);
  if (statSync(path).size > LIMITS.yamlBytes) return undefined;
  const text = readTextFile(path);
  if (!text.includes('for_each')) return undefined;
  if (parsed.get(path)?.text !== text) parsed.set(path, { text, members: membersIn(readYamlFile(projectDir, file)) });
  return parsed.get(path)?.members;
}
