import { messageOf, UsageError } from '../../core/errors';
import { parse, type Syntax, type Token, tokenize } from './library';

/** Calls that are written into each template, to know its lines and to print as Python does. */
export const SET_LINE = '_daybook_at';
export const PRINT = '_daybook_print';
export const REFUSE = '_daybook_refuse';
export const TEST = '_daybook_test';

const STRING = String.raw`'(?:[^'\\]|\\[^])*'|"(?:[^"\\]|\\[^])*"`;
const INSIDE = new RegExp(`${STRING}|%}|[{}]`, 'g');
const RAW_END = /\{%[-+]?\s*endraw\s*[-+]?%\}/g;
const TEST_WITH_ARGUMENT = new RegExp(
  String.raw`${STRING}|\bis\s+(not\s+)?(divisibleby|sameas|equalto|eq|ne|lt|le|gt|ge|in)\b\s*(\([^()]*\)|\[[^\]]*\]|${STRING}|[\w.]+)`,
  'g',
);
const NUMBER = new RegExp(String.raw`${STRING}|(?<![\w.])(\d[\d_]*(?:\.\d+)?)(e[-+]?\d+)?`, 'gi');

const BLOCKS = ['if', 'for', 'macro', 'test', 'call', 'filter', 'set'];
const STATEMENTS = [...BLOCKS, ...BLOCKS.map((name) => `end${name}`), 'elif', 'else', 'do', 'break', 'continue'];

interface Tag {
  place: string;
  /** The statement's first word; undefined for an expression. */
  keyword: string | undefined;
  /** The tag as the library is to read it, without whitespace control. */
  text: string;
}

const literal = (text: string): string => `"${text.replace(/["\\]/g, '\\$&')}"`;

/** Refuses a statement only if it is reached, so that it may stand in a macro that no model calls. */
const refusal = (message: string): string => `{{ ${REFUSE}(${literal(message)}) }}`;

/** Where the tag that opens at `start` closes. Quotes and the braces of a dict do not close it. */
function endOfTag(source: string, start: number): number {
  const kind = source[start + 1];
  if (kind === '#') return source.indexOf('#}', start + 2);
  let depth = 0;
  INSIDE.lastIndex = start + 2;
  for (let match = INSIDE.exec(source); match; match = INSIDE.exec(source)) {
    if (kind === '%' ? match[0] === '%}' : depth === 0 && source.startsWith('}}', match.index)) return match.index;
    if (match[0] === '{') depth++;
    if (match[0] === '}') depth--;
  }
  return -1;
}

/** The library reads neither `1_000` nor `1e-6`. */
function plainNumber(digits: string, exponent: string | undefined): string {
  const plain = digits.replaceAll('_', '');
  const options = { useGrouping: false, minimumFractionDigits: 1, maximumFractionDigits: 20 };
  return exponent ? Number(plain + exponent).toLocaleString('en-US', options) : plain;
}

/** Rewrites dbt's extensions, and Jinja that the library lacks, into syntax that it supports. */
function rewrite(kind: string, body: string, place: string): Tag {
  const code = body
    // Python keeps a backslash that escapes nothing, as in '\d'.
    .replace(/\\(.)/gs, (escaped, next) => (/[ntrbfvxu'"\\]/.test(next) ? escaped : `\\${escaped}`))
    .replace(NUMBER, (text, digits?: string, exponent?: string) => (digits ? plainNumber(digits, exponent) : text))
    .replace(TEST_WITH_ARGUMENT, (text, not, name, argument) =>
      name ? `| ${TEST}('${name}', ${argument}, ${Boolean(not)})` : text,
    );
  if (kind === '{') return { place, keyword: undefined, text: `{{ ${PRINT}((${code})) }}` };

  const [, keyword = '', rest = ''] = /^(\w*)\s*(.*?):?$/s.exec(code) ?? [];
  if (/^(end)?with$/.test(keyword)) return { place, keyword: 'do', text: refusal('{% with %} is not supported.') };
  if (!STATEMENTS.includes(keyword)) throw new UsageError(`${place}: {% ${keyword} %} is not supported.`);
  const spellings: Record<string, string> = { do: `set _ = ${rest}`, test: `macro test_${rest}`, endtest: 'endmacro' };
  return { place, keyword, text: `{% ${spellings[keyword] ?? `${keyword} ${rest}`} %}` };
}

function scan(source: string, file: string): (string | Tag)[] {
  const pieces: (string | Tag)[] = [];
  const opening = /\{[{%#]/g;
  let [position, line] = [0, 1];
  const advance = (to: number) => {
    line += source.slice(position, to).split('\n').length - 1;
    position = to;
    opening.lastIndex = to;
  };
  const skipSpace = () => advance(position + (/^\s*/.exec(source.slice(position))?.[0].length ?? 0));

  for (let match = opening.exec(source); match; match = opening.exec(source)) {
    const text = source.slice(position, match.index);
    pieces.push(source[match.index + 2] === '-' ? text.trimEnd() : text);
    advance(match.index);
    const place = `${file}:${line}`;
    const end = endOfTag(source, position);
    if (end < 0) throw new UsageError(`${place}: this "${match[0]}" is never closed.`);
    const body = source.slice(position + 2, end).replace(/^[-+]?\s*|\s*[-+]?$/g, '');
    advance(end + 2);
    if (source[end - 1] === '-') skipSpace();
    if (match[0] === '{%' && body === 'raw') {
      RAW_END.lastIndex = position;
      const close = RAW_END.exec(source);
      if (!close) throw new UsageError(`${place}: this {% raw %} has no {% endraw %}.`);
      pieces.push(source.slice(position, close.index));
      advance(RAW_END.lastIndex);
    } else if (match[0] !== '{#') pieces.push(rewrite(match[0].slice(1), body, place));
  }
  return [...pieces, source.slice(position).replace(/\r?\n$/, '')];
}

const opensBlock = ({ keyword = '', text }: Tag): boolean =>
  BLOCKS.includes(keyword) && (keyword !== 'set' || !text.includes('='));

/** The library reports no lines, so blocks are matched here. */
function checkBlocks(pieces: (string | Tag)[]): void {
  const open: (Tag & { printed?: boolean })[] = [];
  for (const piece of pieces) {
    const loop = open.findLast(({ keyword }) => keyword === 'for');
    if (typeof piece === 'string' || !piece.keyword) {
      if (loop && (typeof piece !== 'string' || piece.trim())) loop.printed = true;
    } else if (opensBlock(piece)) open.push({ ...piece });
    else if (piece.keyword.startsWith('end') && `end${open.at(-1)?.keyword}` === piece.keyword) open.pop();
    else if (piece.keyword.startsWith('end')) {
      const expected = open.at(-1) ? ` The {% ${open.at(-1)?.keyword} %} at ${open.at(-1)?.place} is still open.` : '';
      throw new UsageError(`${piece.place}: unexpected {% ${piece.keyword} %}.${expected}`);
    } else if (/^(break|continue)$/.test(piece.keyword) && loop?.printed) {
      // The library would drop what that iteration had printed.
      piece.text = refusal(
        `{% ${piece.keyword} %} is not supported after a loop's text. Move it to the top of the loop, or write {% for … if … %}.`,
      );
    }
  }
  const [unclosed] = open.slice(-1);
  if (unclosed) {
    throw new UsageError(`${unclosed.place}: this {% ${unclosed.keyword} %} has no {% end${unclosed.keyword} %}.`);
  }
}

/** The library reads neither `()` nor `('a',)`, so such tuples become lists. */
function withLists(tokens: Token[]): Token[] {
  const opened: number[] = [];
  for (const [index, token] of tokens.entries()) {
    if (token.type === 'OpenParen') opened.push(index);
    if (token.type !== 'CloseParen') continue;
    const start = opened.pop() ?? 0;
    const before = tokens[start - 1];
    const isCall = /^(Identifier|Close)/.test(before?.type ?? '') && !/^(in|else|or|and)$/.test(before?.value ?? '');
    if (isCall || (start < index - 1 && tokens[index - 1]?.type !== 'Comma')) continue;
    tokens[start] = { type: 'OpenSquareBracket', value: '[' };
    tokens[index] = { type: 'CloseSquareBracket', value: ']' };
  }
  return tokens;
}

/** Wraps each loop's iterable in a `Looped` node, as the library cannot loop over a string or an undefined value. */
function markLoops(node: Syntax): void {
  if (node.type === 'For' && node.iterable.type === 'SelectExpression') node.iterable.lhs = looped(node.iterable.lhs);
  else if (node.type === 'For') node.iterable = looped(node.iterable);
  for (const child of [node.body, node.alternate, node.defaultBlock].flatMap((block) => block ?? [])) markLoops(child);
}
const looped = (operand: Syntax) => ({ type: 'Looped', operand }) as Syntax;

/** Parses each tag alone, to find the one that the library could not read. */
function throwAtInvalidTag(tags: Tag[]): void {
  for (const tag of tags.filter(({ keyword = '' }) => !/^(end|else)/.test(keyword))) {
    const end = opensBlock(tag) ? `{% end${tag.keyword === 'test' ? 'macro' : tag.keyword} %}` : '';
    try {
      parse(tokenize(tag.keyword === 'elif' ? `{% if true %}${tag.text}{% endif %}` : tag.text + end));
    } catch (error) {
      throw new UsageError(`${tag.place}: this is not valid Jinja (${messageOf(error)}).`);
    }
  }
}

export function parseTemplate(source: string, file: string): Syntax {
  const pieces = scan(source, file);
  checkBlocks(pieces);
  const spelled = pieces.map((piece) =>
    typeof piece === 'string' ? `{{ ${literal(piece)} }}` : `{{ ${SET_LINE}(${literal(piece.place)}) }}${piece.text}`,
  );
  try {
    const template = parse(withLists(tokenize(spelled.join(''))));
    markLoops(template);
    return template;
  } catch (error) {
    throwAtInvalidTag(pieces.filter((piece) => typeof piece !== 'string'));
    throw new UsageError(`${file}: this is not valid Jinja (${messageOf(error)}).`);
  }
}
