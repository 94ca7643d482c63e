import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'dotenv';
import { readTextFile } from '../engine/encoding';
import type { KeyPath, Problem } from './config-file';

const VARIABLE = /\$(\$?)\{([A-Za-z_]\w*)(?::-([^}]*))?\}/g;
const SECRET_NAME = /secret|token|pass(word|phrase)|pwd$|credential|webhook|(api|private|access)_?key/i;
const URL_PASSWORD = /:\/\/[^/:@\s]*:(\S+)@/;
/** Masking a shorter secret would also mask parts of ordinary words and numbers. */
const SHORTEST_SECRET = 4;
const SHORTEST_VARIABLE = 12;

export function variablesInFile(projectDir: string, name: string): Record<string, string> {
  const file = join(projectDir, name);
  // A folder of that name is usually a Python virtual environment.
  return existsSync(file) && !statSync(file).isDirectory() ? parse(readTextFile(file)) : {};
}

/**
 * The variables that `${VAR}` reads: the process's, then those of `.env.NAME` in a named environment, then those of
 * `.env`. It also knows which text must not be shown.
 */
export class Environment {
  readonly values: Record<string, string | undefined>;
  private readonly hidden = new Map<string, string>();

  constructor(projectDir: string, inherited: NodeJS.ProcessEnv = process.env, name?: string) {
    const own = name ? { ...variablesInFile(projectDir, `.env.${name}`), ...inherited, DAYBOOK_ENV: name } : inherited;
    this.values = { ...variablesInFile(projectDir, '.env'), ...own };
    // Masking the value of a setting such as MAX_TOKENS=2024 would garble ordinary messages.
    const maySayTooMuch = ([name, value = '']: [string, string | undefined]) =>
      !/^(OLD)?PWD$/.test(name) && !/^(true|false|\d{1,6})$/i.test(value);
    this.hideSecretsIn(Object.fromEntries(Object.entries(this.values).filter(maySayTooMuch)));
  }

  /** The names of the variables that a value reads. */
  static namesIn(value: unknown): string[] {
    return [...JSON.stringify(value).matchAll(VARIABLE)].map((match) => match[2] as string);
  }

  /** Those of them that have no default. */
  static neededIn(value: unknown): string[] {
    const uses = [...JSON.stringify(value).matchAll(VARIABLE)];
    return uses.flatMap(([, escaped, name = '', fallback]) => (escaped || fallback !== undefined ? [] : name));
  }

  /** Whether a value reads variables, all of which are optional and empty. */
  leavesBlank(value: unknown): boolean {
    const uses = [...JSON.stringify(value).matchAll(VARIABLE)];
    return uses.length > 0 && uses.every(([, , name = '', fallback]) => !this.values[name] && fallback === '');
  }

  /** Fills in every text in `value`. A key that is left empty by its variable counts as not given. */
  expand(value: unknown, problems: Problem[], path: KeyPath = []): unknown {
    if (typeof value === 'string') return this.expandText(value, problems, path);
    if (Array.isArray(value)) return value.map((item, index) => this.expand(item, problems, [...path, index]));
    if (value === null || typeof value !== 'object') return value;
    const entries = Object.entries(value).flatMap(([key, item]) => {
      const expanded = this.expand(item, problems, [...path, key]);
      return expanded === '' && item !== '' && path.at(-1) !== 'params' ? [] : [[key, expanded]];
    });
    return Object.fromEntries(entries);
  }

  /** Remembers the passwords, keys and tokens among some settings, so that `redact` hides them. */
  hideSecretsIn(value: unknown, key = ''): void {
    if (value && typeof value === 'object') {
      for (const [name, item] of Object.entries(value)) this.hideSecretsIn(item, name);
    } else if (typeof value === 'string') {
      const password = URL_PASSWORD.exec(value)?.[1];
      const secrets = [SECRET_NAME.test(key) ? value : '', password ?? '', safelyDecoded(password ?? '')];
      for (const secret of secrets) if (secret.length >= SHORTEST_SECRET) this.hidden.set(secret, '***');
    }
  }

  /** Masks the secrets in a text, so that it may go to logs, the ledger and workflow history. */
  redact(text: string): string {
    const longestFirst = [...this.hidden].sort(([a], [b]) => b.length - a.length);
    return longestFirst.reduce((result, [secret, mask]) => result.replaceAll(secret, () => mask), text);
  }

  private expandText(text: string, problems: Problem[], path: KeyPath): string {
    return text.replace(VARIABLE, (whole, escaped: string, name: string, fallback?: string) => {
      if (escaped) return whole.slice(1);
      const value = this.values[name];
      if (value === undefined && fallback === undefined) {
        problems.push({
          path,
          message: `\${${name}} is not set. Set it in the environment or in .env, or write \${${name}:-default}.`,
        });
      }
      // Any long value may be a key, whatever its name; but a path or table has to be named in messages.
      const isPlace = path.some((step) =>
        /^(path|file|table|root|state|staging|timezone|address|project)$|_(path|table)$/.test(String(step)),
      );
      if (value && value.length >= SHORTEST_VARIABLE && !isPlace) this.hidden.set(value, whole);
      return value || fallback || '';
    });
  }
}

function safelyDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
