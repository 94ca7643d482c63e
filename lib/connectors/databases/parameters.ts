import type { Day } from '../../core/day';
import { JobError } from '../../core/errors';
import { calendarDay } from '../../core/hours';
import { periodOf } from '../../core/period';
import type { Params } from '../../core/receipt';
import { suggest } from '../../core/words';

/** A value for a `$name`. An instant is text in UTC, with no offset. */
export interface Parameter {
  type: 'date' | 'instant' | 'param';
  value: Params[string];
}

export const utcTextOf = (at: Date): string => at.toISOString().slice(0, 19).replace('T', ' ');

/**
 * Turns each `$name` of a query into the placeholder that `place` gives, and lists the values to bind.
 * `verbatim` matches the dialect's strings, quoted names and comments, in which a `$` is only text.
 */
export function bindDay(
  query: string,
  day: Day,
  verbatim: RegExp,
  place: (parameter: Parameter, number: number) => string,
): { sql: string; parameters: Parameter[] } {
  const { start, end } = periodOf(day).bounds(day.date);

  const known = new Map<string, Parameter>([
    ...Object.entries(day.params).map(([name, value]) => [name, { type: 'param', value }] as const),
    ['date', { type: 'date', value: calendarDay(day.date) }],
    ['start', { type: 'instant', value: utcTextOf(start) }],
    ['end', { type: 'instant', value: utcTextOf(end) }],
  ]);
  const parameters: Parameter[] = [];
  const tokens = new RegExp(`${verbatim.source}|(?<![\\p{L}\\p{N}_$])\\$(?<name>[\\p{L}_][\\p{L}\\p{N}_]*)`, 'gsu');
  const sql = query.replace(tokens, (token, ...rest) => {
    const { name } = rest.at(-1) as { name?: string };
    if (name === undefined) return token;
    const parameter = known.get(name);
    if (!parameter) throw new JobError(`unknown param $${name} in the query. ${suggest(name, [...known.keys()])}`);
    return place(parameter, parameters.push(parameter));
  });
  return { sql, parameters };
}
