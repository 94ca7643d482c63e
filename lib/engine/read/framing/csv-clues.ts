/** What a record can show about its file's quotes and escapes. */
export type Clue =
  /** It needs its quotes: they hold a delimiter, a line break or a quote. */
  | 'needsQuotes'
  /** A quote inside quotes is doubled, which programs that escape do not do. */
  | 'doubledQuote'
  /** A field is in quotes that it does not need. */
  | 'wrapped'
  /** A field starts with a quote and is not validly quoted, in a line that is whole without quoting. */
  | 'strayQuote'
  /** A quote stands inside an unquoted field, as in `5" pipe`. */
  | 'innerQuote'
  /** Its quotes would join lines that each read as a record. */
  | 'joinsRecords'
  /** It is valid only with an escape inside quotes; only with an escape outside them. */
  | 'escapeInQuotes'
  | 'escapeOutside'
  /** A field is `\N`. */
  | 'nullMark'
  /** It is valid either way and its text differs, inside quotes; outside them. */
  | 'eitherInQuotes'
  | 'eitherOutside'
  /** No program that escapes would have written it, inside quotes; outside them. */
  | 'literalInQuotes'
  | 'literalOutside';

/** What the backslashes of an unquoted field show. `fits` is whether its record is valid with them as escapes. */
export function clueOutside(text: string, fits: boolean): Clue {
  if (text === '\\N') return 'nullMark';
  const isPath = /\b[A-Za-z]:\\(?!\\)/.test(text);
  return !fits || isPath || text.replace(/\\[\\0btnvfrZ"']/g, '').includes('\\') ? 'literalOutside' : 'eitherOutside';
}
