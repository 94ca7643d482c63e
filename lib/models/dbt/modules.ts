import { type Dict, signature } from '../jinja/values';
import { timeModules } from './datetimes';
import { StrictObject } from './objects';

const FLAGS = { i: 2, m: 8, s: 16 };

function regexOf(pattern: string, flags = 0, more = ''): RegExp {
  const letters = Object.entries(FLAGS).flatMap(([letter, bit]) => (flags & bit ? letter : []));
  const source = pattern.replace(/\\.|\(\?P</gs, (part) => ({ '\\A': '^', '\\Z': '$', '(?P<': '(?<' })[part] ?? part);
  return new RegExp(source, letters.join('') + more);
}

const finder = (more: string) =>
  signature(['pattern', 'string', 'flags'], (pattern: string, text: string, flags?: number) => {
    const match = regexOf(pattern, flags, more).exec(text);
    if (!match) return null;
    const group = signature(['group'], (key: number = 0) => match.groups?.[key] ?? match[key] ?? null);
    return new StrictObject('a match', { group, groups: () => match.slice(1).map((part) => part ?? null) });
  });

const re: Dict = {
  ...{ I: FLAGS.i, IGNORECASE: FLAGS.i, M: FLAGS.m, MULTILINE: FLAGS.m, S: FLAGS.s, DOTALL: FLAGS.s },
  match: finder('y'),
  search: finder(''),
  sub: signature(['pattern', 'repl', 'string'], (pattern: string, replacement: string, text: string) =>
    text.replace(regexOf(pattern, 0, 'g'), replacement.replaceAll('$', '$$$$').replace(/\\(\d)/g, '$$$1')),
  ),
};

/** The parts of Python's library that templates have. */
export const modulesAt = (startedAt: string) =>
  new StrictObject('modules', { ...timeModules(startedAt), re: new StrictObject('modules.re', re) });
