import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { type Document, isAlias, isMap, isScalar, isSeq, LineCounter, type Node, parseDocument, visit } from 'yaml';
import { messageOf, UsageError } from '../core/errors';
import { LIMITS } from '../core/limits';
import { readTextFile } from '../engine/encoding';

export type KeyPath = readonly PropertyKey[];

/** The contents of a settings file before validation, with a way to find each key's line. */
export interface ConfigFile {
  /** Relative to the project. */
  file: string;
  data: unknown;
  lineOf(path: KeyPath): number | undefined;
  /** For settings that were gathered from several files. */
  fileOf?(path: KeyPath): string;
  /** Warnings about settings that have no effect, or a surprising one. */
  warnings?: string[];
}

export interface Problem {
  path: KeyPath;
  message: string;
}

const MOST_PROBLEMS = 20;

export function refuse(config: ConfigFile, problems: Problem[]): never {
  const lines = problems.slice(0, MOST_PROBLEMS).map(({ path, message }) => {
    const line = config.lineOf(path);
    return `${config.fileOf?.(path) ?? config.file}${line ? `:${line}` : ''}: ${message}`;
  });
  throw new UsageError([...new Set(lines)].join('\n'));
}

/** The offset of the deepest key of the path that the document has. */
function offsetOf(document: Document, path: KeyPath): number {
  let node: unknown = document.contents;
  let offset = 0;
  for (const step of path) {
    if (isAlias(node)) node = node.resolve(document);
    const pair = isMap(node)
      ? node.items.find(({ key }) => isScalar(key) && String(key.value) === String(step))
      : undefined;
    const found = (pair?.key ?? (isSeq(node) ? node.items[Number(step)] : undefined)) as Node | undefined;
    if (!found?.range) break;
    offset = found.range[0];
    node = pair ? pair.value : found;
  }
  return offset;
}

/** As numbers, `007` would lose its zeros and a 19-digit id its last digits, so such values stay text. */
function keepDigits(document: Document): void {
  visit(document, {
    Scalar(_, node) {
      const isDigits = typeof node.value === 'number' && /^-?\d+$/.test(node.source ?? '');
      if (isDigits && (!Number.isSafeInteger(node.value) || /^-?0\d/.test(node.source ?? ''))) node.value = node.source;
    },
  });
}

/** Text that is copied from a web page has no-break spaces, which YAML does not take around a key. */
const withPlainSpaces = (text: string): string =>
  text.replace(/^[ \u00a0-]*(?:[\w.-]+:[ \u00a0]*)?/gm, (start) => start.replaceAll('\u00a0', ' '));

const REMEDIES: Record<string, string> = {
  TAB_AS_INDENT: 'Indent with spaces.',
  DUPLICATE_KEY: 'Remove or rename one of the two.',
  MULTIPLE_DOCS: 'Keep one document in a file.',
};

export function readYamlFile(projectDir: string, file: string): ConfigFile {
  const path = resolve(projectDir, file);
  if (statSync(path).size > LIMITS.yamlBytes) {
    throw new UsageError(
      `${file}: larger than ${LIMITS.yamlBytes} bytes, the limit for a YAML file. Move long SQL to .sql files.`,
    );
  }
  const lineCounter = new LineCounter();
  const text = withPlainSpaces(readTextFile(path).replace(/\r\n?/g, '\n'));
  if (text.startsWith('```'))
    throw new UsageError(`${file}:1: this is a Markdown fence, not YAML. Remove both fences.`);
  const document = parseDocument(text, { lineCounter, merge: true, prettyErrors: false });
  const lineAt = (offset: number) => lineCounter.linePos(offset).line;
  const [error] = document.errors;
  if (error) {
    const remedy = REMEDIES[error.code] ?? 'Check the indentation, and quote a value that starts with { or holds ": ".';
    throw new UsageError(`${file}:${lineAt(error.pos[0])}: not valid YAML: ${error.message}. ${remedy}`);
  }
  keepDigits(document);
  try {
    const data = document.toJS({ maxAliasCount: LIMITS.yamlAliases }) ?? {};
    JSON.stringify(data); // An alias of its own ancestor would loop for ever further on.
    return { file, data, lineOf: (keys) => lineAt(offsetOf(document, keys)) };
  } catch (error) {
    const [reason] = messageOf(error).split('\n');
    throw new UsageError(
      `${file}: its aliases cannot be expanded (${reason}; the limit is ${LIMITS.yamlAliases}). Write the values out.`,
    );
  }
}
