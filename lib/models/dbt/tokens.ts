import { JobError } from '../../core/errors';
import type { Dialect } from './dialects';

const SPACE = String.raw`\s+|--[^\n]*|/\*.*?\*/`;
const REST = String.raw`\d+(?:\.\d*)?(?:[eE][-+]?\d+)?\w*|[\p{L}_][\p{L}\p{N}_]*|<=>|\|\||::|//|.`;
const quotedByDoubling = (quote: string) => `${quote}(?:[^${quote}]|${quote}${quote})*${quote}`;
const quotedByBackslash = (quote: string) => String.raw`${quote}(?:[^${quote}\\]|\\.|${quote}${quote})*${quote}`;

const STANDARD = new RegExp(
  [
    SPACE,
    `[eE]${quotedByBackslash("'")}`,
    quotedByDoubling("'"),
    quotedByDoubling('"'),
    String.raw`\$\$.*?\$\$`,
    REST,
  ].join('|'),
  'gsu',
);
const BACKSLASHED = new RegExp(
  [
    SPACE,
    '#[^\\n]*',
    `[rR](?:'[^']*'|"[^"]*")`,
    quotedByBackslash("'"),
    quotedByBackslash('"'),
    quotedByDoubling('`'),
    REST,
  ].join('|'),
  'gsu',
);

/** Pieces that join back into the same SQL. A string, a quoted name or a comment is one piece. */
export const tokensOf = (sql: string, dialect: Dialect): string[] =>
  sql.match(dialect === 'duckdb' ? STANDARD : BACKSLASHED) ?? [];

export const isSpace = (token: string): boolean => /^(\s|--|#.|\/\*)/.test(token);

/** A model's query, without the semicolon that may end it. */
export function onlyQuery(sql: string, dialect: Dialect): string {
  const tokens = tokensOf(sql, dialect);
  const last = tokens.findLastIndex((token) => token !== ';' && !isSpace(token));
  if (last < 0 || tokens.lastIndexOf(';', last) >= 0) throw new JobError('it must be exactly one SELECT.');
  return tokens
    .filter((token) => token !== ';')
    .join('')
    .trim();
}
