import { quoteText } from '../../sql';

/** The message of the error with which typing gives up its guess that no value needs the column's evidence. */
export const NEEDS_SURVEY = 'daybook: survey first';

export const askForSurvey = `error('${NEEDS_SURVEY}')`;

/**
 * How much typing knows. `quick` reads only the usual spelling of each type, which makes a far smaller statement;
 * `unsurveyed` reads all that needs no evidence. Both ask for a survey when they meet anything else.
 */
export type TypingPass = 'quick' | 'unsurveyed' | 'surveyed';

/** What `quick` does with an unusual value. One with no digit is no number or date in any spelling. */
export const surveyIfDigits = (text: string): string =>
  `case when regexp_matches(${text}, '\\d') then ${askForSurvey} end`;

export const fits = (text: string, pattern: string): string => `regexp_full_match(${text}, ${quoteText(pattern)})`;

const SPACES = ' \t\r\n\u00a0\u202f';

export const trimmed = (text: string): string => `trim(${text}, '${SPACES}')`;

/** A text trimmed, or null if it is blank. Looking at its ends costs an eighth of trimming it, and most need no more. */
export function unlessBlank(text: string): string {
  if (!/^\w+$/.test(text)) return `nullif(${trimmed(text)}, '')`;
  const starts = [...SPACES].filter((space) => space > '!').map((space) => `prefix(${text}, '${space}')`);
  const ends = [...SPACES].map((space) => `suffix(${text}, '${space}')`);
  return `case when ${[`${text} < '!'`, ...starts, ...ends].join(' or ')}
    then case when regexp_matches(${text}, '[^${SPACES}]') then ${trimmed(text)} end else ${text} end`;
}

/** Whether a pattern, written for both DuckDB and JavaScript, matches a whole text. */
export function matcher(pattern: string): (text: string) => boolean {
  const expression = new RegExp(`^(?:${pattern})$`, 'i');
  return (text) => expression.test(text);
}

/** Computes `value` once, and only for the rows that get here, and lets `body` use it by `name`. */
export const withValue = (name: string, value: string, body: string): string =>
  `list_transform([${value}], lambda ${name}: ${body})[1]`;
