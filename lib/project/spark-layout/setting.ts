import { UsageError } from '../../core/errors';
import { nearest } from '../../core/words';
import type { ConfigFile, KeyPath } from '../config-file';

export const isMapping = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const valueAt = (data: unknown, path: string[]): unknown =>
  path.reduce((node, key) => (isMapping(node) && Object.hasOwn(node, key) ? node[key] : undefined), data);

function merged(base: unknown, over: unknown): unknown {
  if (!isMapping(base) || !isMapping(over)) return over ?? base;
  return Object.fromEntries(Object.keys({ ...base, ...over }).map((key) => [key, merged(base[key], over[key])]));
}

/** A value among files of which the later override the earlier. It knows where it stands, and which keys were used. */
export class Setting {
  private readonly asked = new Set<string>();

  constructor(
    private readonly files: ConfigFile[],
    readonly warnings: string[] = [],
    readonly path: string[] = [],
    readonly value: unknown = files.map(({ data }) => valueAt(data, path)).reduce(merged, undefined),
  ) {}

  get name(): string {
    return this.path.at(-1) ?? '';
  }

  get text(): string {
    return typeof this.value === 'object' ? this.refuse('expected text.') : String(this.value);
  }

  get place(): { file: string; line: number | undefined } {
    const config = this.files.findLast(({ data }) => valueAt(data, this.path) !== undefined) ?? this.files.at(-1);
    return { file: config?.file ?? '', line: config?.lineOf(this.path) };
  }

  /** What this setting is translated to. */
  as(value: unknown): Setting {
    return new Setting(this.files, this.warnings, this.path, value);
  }

  at(key: string): Setting {
    this.asked.add(key);
    return new Setting(this.files, this.warnings, [...this.path, key]);
  }

  /** The first of these keys that is given. */
  take(...keys: string[]): Setting | undefined {
    this.keys();
    return keys.map((key) => this.at(key)).find(({ value }) => (value ?? '') !== '');
  }

  /** Those of these keys that are given. */
  takeAll(keys: string[]): Record<string, Setting> {
    return Object.fromEntries(keys.flatMap((key) => (this.take(key) ? [[key, this.at(key)]] : [])));
  }

  /** The keys that have not been taken. */
  rest(): Setting[] {
    return this.keys()
      .filter((key) => !this.asked.has(key))
      .map((key) => this.at(key));
  }

  /** Reports the keys that were not taken. Unless it is one of `idle`, a near miss of a taken key is refused. */
  finish(ignored?: string[]): void {
    const known = [...this.asked];
    for (const setting of this.rest()) {
      const guess = ignored && !ignored.includes(setting.name) && nearest(setting.name, known);
      if (guess && this.at(guess).value === undefined) setting.refuse(`unknown key. Did you mean "${guess}"?`);
      if ((setting.value ?? '') !== '') setting.warn('has no effect in Daybook.');
    }
  }

  warn(message: string): void {
    this.warnings.push(this.about(message));
  }

  refuse(message: string): never {
    throw new UsageError(this.about(message));
  }

  private keys(): string[] {
    if ((this.value ?? '') === '') return [];
    return isMapping(this.value) ? Object.keys(this.value) : this.refuse('expected keys with values.');
  }

  private about(message: string): string {
    const { file, line } = this.place;
    return `${file}${line ? `:${line}` : ''}: ${this.path.join('.') || 'the file'}: ${message}`;
  }
}

function plain(node: unknown): unknown {
  if (node instanceof Setting) return plain(node.value);
  if (!isMapping(node)) return node;
  const entries = Object.entries(node).filter(([, item]) => item !== undefined);
  return Object.fromEntries(entries.map(([key, item]) => [key, plain(item)]));
}

function originOf(root: Setting, path: KeyPath): Setting {
  let [origin, node] = [root, root.value];
  for (const key of path.map(String)) {
    node = isMapping(node) ? node[key] : undefined;
    if (node instanceof Setting) [origin, node] = [node, node.value];
    else if (origin.at(key).value !== undefined) origin = origin.at(key);
  }
  return origin;
}

/** Translated settings, whose problems are told at the file and line that each came from. */
export const configOf = (root: Setting): ConfigFile => ({
  file: root.place.file,
  data: plain(root),
  warnings: root.warnings,
  fileOf: (path) => originOf(root, path).place.file,
  lineOf: (path) => originOf(root, path).place.line,
});
