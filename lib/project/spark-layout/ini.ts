import { resolve } from 'node:path';
import { UsageError } from '../../core/errors';
import { readTextFile } from '../../engine/encoding';
import type { ConfigFile } from '../config-file';

// These files were written for Python's configparser. The `ini` package differs from it, gives no lines,
// and cuts a password at its first # or ;.

type Section = { line: number; entries: Map<string, { line: number; value: string }> };

const DEFAULTS = 'DEFAULT';
const HEADER = /^\[\s*([^\]]*[^\]\s])\s*\]\s*([#;].*)?$/;
const ENTRY = /^([^=:[]+?)\s*[=:](.*)$/;
const QUOTED = /^\s*(["'])(.*?)\1\s*(\s[#;].*)?$/;
const COMMENT = /\s[#;].*/;
/** A password may hold these marks, so there a comment must stand apart. */
const SPACED_COMMENT = /(\s\s[#;]|\s[#;]+(\s|$)).*/;

const textOf = (key: string, written: string): string =>
  QUOTED.exec(written)?.[2] ?? written.replace(/pwd|pass/.test(key) ? SPACED_COMMENT : COMMENT, '').trim();

/** A section that comes twice is one, and the later value of a key wins. Messages quote nothing: it may be a secret. */
function parse(file: string, text: string): Map<string, Section> {
  const sections = new Map<string, Section>();
  let section: Section | undefined;
  let last: { indent: number; key: string } | undefined;
  for (const [index, raw] of text.split(/\r\n?|\n/).entries()) {
    const [content, line, indent] = [raw.trim(), index + 1, raw.search(/\S/)];
    if (/^([#;]|$)/.test(content)) continue;
    const [, name] = HEADER.exec(content) ?? [];
    const [, key, value = ''] = ENTRY.exec(content) ?? [];
    const open = last && indent > last.indent && !/^\w+\s+=/.test(content) && section?.entries.get(last.key);
    if (name) {
      section = sections.get(name) ?? { line, entries: new Map() };
      sections.set(name, section);
      last = undefined;
    } else if (open && last && (!key || /^$|[&,;]$/.test(open.value) || content.startsWith('&'))) {
      open.value += textOf(last.key, content);
    } else if (section && key) {
      last = { indent, key: key.toLowerCase() };
      section.entries.set(last.key, { line, value: textOf(last.key, value) });
    } else {
      const expected = section ? '"key = value" or "[section]"' : 'a "[section]" first';
      throw new UsageError(`${file}:${line}: expected ${expected}. Begin the line with # if it is a comment.`);
    }
  }
  return sections;
}

/** `%%` is a percent sign and `%(key)s` another key's value. Any other `%` stays as it is. */
function valuesOf(entries: Section['entries']): Record<string, string> {
  const fill = (whole: string, key?: string) => (key ? (entries.get(key.toLowerCase())?.value ?? whole) : '%');
  return Object.fromEntries([...entries].map(([key, { value }]) => [key, value.replace(/%%|%\((\w+)\)s/g, fill)]));
}

/** The sections of an INI file, as the settings under the key `root`. */
export function readIniFile(projectDir: string, file: string, root: string): ConfigFile {
  const sections = parse(file, readTextFile(resolve(projectDir, file)));
  const defaults = sections.get(DEFAULTS)?.entries ?? [];
  sections.delete(DEFAULTS);
  for (const section of sections.values()) section.entries = new Map([...defaults, ...section.entries]);
  return {
    file,
    data: { [root]: Object.fromEntries([...sections].map(([name, { entries }]) => [name, valuesOf(entries)])) },
    lineOf([, name, key]) {
      const section = sections.get(String(name));
      return (section?.entries.get(String(key)) ?? section)?.line;
    },
  };
}
