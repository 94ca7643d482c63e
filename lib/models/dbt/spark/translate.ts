import { JobError } from '../../../core/errors';
import { quoteName, quoteText } from '../../../engine/sql';
import { isSpace, tokensOf } from '../tokens';
import { FUNCTIONS } from './functions';

/** A token, or all that stands between two brackets. */
type Item = string | Group;
interface Group {
  brackets: string;
  items: Item[];
}

const ESCAPES: Record<string, string> = { n: '\n', t: '\t', r: '\r', b: '\b', '%': '\\%', _: '\\_' };

/** Spark quotes names with backticks, and its strings take either quote and backslash escapes. */
function respell(token: string): string {
  if (token.length < 2) return token;
  if (token.startsWith('`')) return quoteName(token.slice(1, -1).replaceAll('``', '`'));
  if (/^r['"]/i.test(token)) return quoteText(token.slice(2, -1));
  if (!/^['"]/.test(token)) return token === '<=>' ? ' is not distinct from ' : token;
  const quote = token.charAt(0);
  const text = token
    .slice(1, -1)
    .replace(/\\u([\da-f]{4})|\\(.)|''|""/gis, (match, code?: string, escaped?: string) => {
      if (code) return String.fromCharCode(Number.parseInt(code, 16));
      if (escaped) return ESCAPES[escaped] ?? escaped;
      return match.startsWith(quote) ? quote : match;
    });
  return quoteText(text);
}

/** A comment becomes the line ends that it held, so that it cannot swallow SQL that is moved behind it. */
const withoutComment = (token: string): string =>
  /^(--|\/\*)/.test(token) ? ` ${token.replace(/[^\n]/g, '')}` : token;

function grouped(tokens: string[]): Item[] {
  const open: Group[] = [{ brackets: '', items: [] }];
  for (const token of tokens) {
    const inner = open.at(-1) as Group;
    if (token === '(' || token === '[') {
      const group = { brackets: token === '(' ? '()' : '[]', items: [] };
      inner.items.push(group);
      open.push(group);
    } else if (token === inner.brackets[1]) open.pop();
    else inner.items.push(token);
  }
  if (open.length > 1) throw new JobError(`a "${open.at(-1)?.brackets[0]}" is never closed`);
  return open[0]?.items ?? [];
}

const wordOf = (item: Item | undefined): string => (typeof item === 'string' ? item.toLowerCase() : '');
const isCall = (item: Item | undefined): item is Group => typeof item === 'object' && item.brackets === '()';

/** The index of the first item after `index` that is not space. */
function next(items: Item[], index: number): number {
  let at = index + 1;
  while (isSpace(wordOf(items[at]))) at++;
  return at;
}

/** The index of the last item of the operand that starts at `start`, such as `t.a` or `sum(x) over (…)`. */
function endOfOperand(items: Item[], start: number, joiners: string[]): number {
  let end = start;
  if (['-', '+'].includes(wordOf(items[end]))) return endOfOperand(items, next(items, end), joiners);
  for (let depth = Number(wordOf(items[end]) === 'case'); depth > 0 && end < items.length; ) {
    const word = wordOf(items[++end]);
    depth += Number(word === 'case') - Number(word === 'end');
  }
  for (let following = next(items, end); ; following = next(items, end)) {
    if (joiners.includes(wordOf(items[following]))) return endOfOperand(items, next(items, following), joiners);
    if (typeof items[following] !== 'object') return end;
    end = following;
  }
}
const TIGHT = ['.', '::', 'over', 'filter'];

function argumentsOf({ items }: Group): string[] {
  const lists: Item[][] = [[]];
  for (const item of items) {
    if (item === ',') lists.push([]);
    else lists.at(-1)?.push(item);
  }
  return lists.map((list) => translateItems(list).trim()).filter(Boolean);
}

function translateCall(name: string, group: Group): string {
  const args = argumentsOf(group);
  return FUNCTIONS[name]?.(...args) ?? `${name}(${args.join(', ')})`;
}

/** Translates what starts at `index`, and says where it ended. */
function translateAt(items: Item[], index: number): [sql: string, end: number] {
  const item = items[index] ?? '';
  if (typeof item !== 'string') return [`${item.brackets[0]}${translateItems(item.items)}${item.brackets[1]}`, index];
  const word = wordOf(item);
  const after = next(items, index);
  const following = items[after];
  const operand = (end: number) => translateItems(items.slice(after, end + 1));
  if (items[index - 1] === '.') return [item, index];

  const isOperator = /^(rlike|regexp)$/.test(word) && !(isCall(following) && following.items.includes(','));
  if (isOperator) {
    // SIMILAR TO matches a whole string and binds as RLIKE does, so its left side can stay where it is.
    const end = endOfOperand(items, after, [...TIGHT, '||']);
    return [`similar to ('(?s:.*)(?:' || ${operand(end)} || ')(?s:.*)')`, end];
  }
  if (word === '/' && !/^[1-9]/.test(wordOf(following))) {
    // Spark divides by zero to null, and DuckDB to infinity.
    const end = endOfOperand(items, after, TIGHT);
    return [`/ nullif(${operand(end)}, 0)`, end];
  }
  if (isCall(following) && Object.hasOwn(FUNCTIONS, word)) return [translateCall(word, following), after];
  return [item, index];
}

function translateItems(items: Item[]): string {
  let translated = '';
  for (let index = 0; index < items.length; index++) {
    const [sql, end] = translateAt(items, index);
    translated += sql;
    index = end;
  }
  return translated;
}

/** Spark SQL as DuckDB SQL that gives Spark's results. Strings and names are never taken for functions. */
export const translateSpark = (sql: string): string =>
  translateItems(grouped(tokensOf(sql, 'spark').map(withoutComment).map(respell)));
