import { IANAZone } from 'luxon';
import { z } from 'zod';
import { isDate } from '../calendar';
import { suggest } from '../words';

// `${VAR}` always gives text, and YAML reads a bare 2016 as a number, so scalars accept both spellings.

export const text = z.preprocess((value) => (typeof value === 'number' ? String(value) : value), z.string().min(1));

export const whole = (min: number, max = Number.MAX_SAFE_INTEGER) =>
  z.preprocess(
    (value) => (typeof value === 'string' && /^-?\d+$/.test(value) ? Number(value) : value),
    z.number().int().min(min).max(max),
  );

const FLAGS: Record<string, boolean> = { true: true, yes: true, on: true, false: false, no: false, off: false };

export const flag = z.preprocess(
  (value) => (typeof value === 'string' ? (FLAGS[value.toLowerCase()] ?? value) : value),
  z.boolean(),
);

/** A list, or its only item. */
export const listOf = <Item extends z.ZodType>(item: Item) =>
  z.preprocess((value) => (Array.isArray(value) ? value : [value]), z.array(item));

export const NAME = /^[\p{L}\p{N}_][\p{L}\p{N}_-]*$/u;
export const name = z.string().regex(NAME, 'a name holds only letters, digits, "_" and "-"');

export const date = z
  .string()
  .refine(isDate, { error: ({ input }) => `"${input}" is not a date. Write it as YYYY-MM-DD.` });

/** A date, or the month or hour of a job with such a period. The job's own rules check which. */
export const periodName = z.string().refine((text) => isDate(text) || /^\d{4}-\d\d(-\d\d[T ]\d\d.*)?$/.test(text), {
  error: ({ input }) => `"${input}" is not a date. Write it as YYYY-MM-DD.`,
});

export const timezone = z.string().refine((zone) => zone === 'UTC' || IANAZone.isValidZone(zone), {
  error: ({ input }) => {
    const hint = suggest(String(input), Intl.supportedValuesOf('timeZone'));
    return `unknown time zone "${input}". ${hint.startsWith('Did') ? hint : 'Use an IANA name, such as Europe/Paris.'}`;
  },
});

const UNIT_MS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
const DURATION = /^(\d+(?:\.\d+)?) ?(ms|s|m|h|d)$/;

export const duration = z.string().regex(DURATION, 'write a duration as a number and a unit, such as 90s, 24h or 30d');

export function millisecondsOf(text: string): number {
  const [, amount, unit] = DURATION.exec(text) ?? [];
  return Number(amount) * UNIT_MS[unit as keyof typeof UNIT_MS];
}

export const scalar = z.union([z.string(), z.number(), z.boolean(), z.null()]);
