import { quoteText } from '../../sql';
import { fits, trimmed, withValue } from './expressions';

// An amount is a number as banks and spreadsheets write it: (4.00), 4.00-, -£4.00 or 4,00 €.
// These patterns are written for both DuckDB and JavaScript.

const GAP = '[ \u00a0\u202f\u2009]*';
const MINUS = '[-\u2212\u2013]';
const DIGITS = "[\\d.,](?:[\\d.,' \u00a0\u202f\u2009\u2019]*\\d)?";
const BEFORE = `(?:(?:${MINUS}|[+(])${GAP})?`;
const AFTER = `(?:${GAP}(?:${MINUS}|[+)]))?`;

/** A currency's symbol, with any letters that tell it from its namesakes, as in R$. A code such as EUR is no sign. */
export const CURRENCY = '[A-Z]{0,3}\\p{Sc}|zł|Kč|kr\\.?|Ft';

/** A spreadsheet's accounting format shows zero as a dash. */
const VALUE = `(?:${BEFORE}${DIGITS}${AFTER}|${MINUS})`;
export const WITH_CURRENCY = `${BEFORE}(?:(?:${CURRENCY})${GAP}${VALUE}|${VALUE}${GAP}(?:${CURRENCY}))${AFTER}`;
const NEGATIVE = [`\\(${GAP}(${DIGITS})${GAP}\\)`, `(${DIGITS})${GAP}${MINUS}`, `${MINUS}${GAP}(${DIGITS})`];
const POSITIVE = `(${DIGITS})${GAP}\\+`;

/** Every amount. A plain negative number fits too. */
export const AMOUNT = [WITH_CURRENCY, ...NEGATIVE, POSITIVE].join('|');

const whole = (pattern: string) => `^(?:${pattern})$`;
const IS_AMOUNT = new RegExp(whole(AMOUNT), 'u');
const HAS_CURRENCY = new RegExp(whole(WITH_CURRENCY), 'u');

export const isAmount = (text: string): boolean => IS_AMOUNT.test(text);

export const currencyOf = (text: string): string | undefined =>
  HAS_CURRENCY.test(text) ? new RegExp(CURRENCY, 'u').exec(text)?.[0] : undefined;

/** A condition that costs little and spares nearly all plain numbers from the patterns above. */
export const isDecorated = (text: string): string => `not ${fits(text, '-?[\\d.,]*\\d')}`;

/** A condition that every amount meets and no plain number does. It is short, since each column's statement has it. */
export const mayBeAmount = (text: string): string =>
  `regexp_matches(${text}, ${quoteText(`${CURRENCY}|[(\u2013]|[-+\u2212][\\s\u00a0\u202f\u2009]|\\d\\W*[-+\u2212]$`)})`;

/** An expression for an amount as a plain number. Any other text, or another currency, stays no number. */
export function plainAmount(text: string, currency: string | undefined): string {
  const [value, bare] = ['_daybook_a', '_daybook_b'];
  const replace = (subject: string, pattern: string, by: string) =>
    `regexp_replace(${subject}, ${quoteText(pattern)}, '${by}')`;
  const withoutCurrency = currency
    ? `case when ${fits(value, WITH_CURRENCY)} and regexp_extract(${value}, ${quoteText(CURRENCY)}) = ${quoteText(currency)}
        then ${replace(replace(value, `${GAP}(?:${CURRENCY})${GAP}`, ''), whole(MINUS), '0')} else ${value} end`
    : value;
  const signed = replace(replace(bare, whole(NEGATIVE.join('|')), '-\\1\\2\\3'), whole(POSITIVE), '\\1');
  return withValue(bare, withValue(value, trimmed(text), withoutCurrency), signed);
}

/** `plainAmount` for a text at hand, whatever its currency. */
export function withoutDecoration(text: string): string {
  const bare = currencyOf(text) ? text.replace(new RegExp(`${GAP}(?:${CURRENCY})${GAP}`, 'u'), '') : text;
  return bare.replace(new RegExp(whole(NEGATIVE.join('|'))), '-$1$2$3').replace(new RegExp(whole(POSITIVE)), '$1');
}
