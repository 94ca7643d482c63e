import { JobError } from '../../../core/errors';
import type { Reading } from '../../../core/schema/reading';
import type { Clue } from './csv-clues';
import { NONE, type Quoting, statedQuoting } from './csv-dialect';
import { QuotingEvidence } from './csv-evidence';
import type { CsvStart } from './csv-layout';
import type { Detected, Input, RecordSplitter } from './record-splitter';

const BACKSLASH = '\\';

interface DetectedQuoting {
  quoting: Quoting;
  /** What the receipt shows of it. */
  shown: Detected;
  warnings: string[];
}

/** Settles `quote` and `escape` where the source leaves them open, or fails and names the option. */
export async function detectQuoting(
  { reading, session }: RecordSplitter,
  input: Input,
  start: CsvStart,
): Promise<DetectedQuoting> {
  const stated = statedQuoting(reading);
  if (reading.quote && reading.escape) return { quoting: stated, shown: { ...stated }, warnings: [] };
  const evidence = new QuotingEvidence(start, { ...stated, escape: reading.escape ? stated.escape : BACKSLASH });
  await evidence.gather(input.name, session.signal);
  return new QuotingChoice(reading, input.name, start, evidence).make();
}

/** Standard CSV stays standard unless the file shows otherwise. Tab-separated text has no standard to go by. */
class QuotingChoice {
  private readonly warnings: string[] = [];
  private readonly isTabs: boolean;
  private readonly stated: Quoting;

  constructor(
    private readonly reading: Reading,
    private readonly file: string,
    private readonly start: CsvStart,
    private readonly evidence: QuotingEvidence,
  ) {
    this.isTabs = start.layout.delimiter === '\t';
    this.stated = statedQuoting(reading);
  }

  make(): DetectedQuoting {
    const { reading, stated, warnings } = this;
    const quote = reading.quote ?? this.quote();
    const usesQuotes = quote !== NONE && (this.hasQuotedFields() || Boolean(reading.quote));
    let quoting = { quote, escape: stated.escape };
    if (usesQuotes && !reading.escape) quoting.escape = this.escapeWithQuotes();
    else if (!usesQuotes && this.escapesOutside(quote)) quoting = { quote: NONE, escape: reading.escape ?? BACKSLASH };
    const shown = {
      ...((usesQuotes || quoting.quote === NONE) && { quote: quoting.quote }),
      ...((reading.escape || quoting.escape !== NONE) && { escape: quoting.escape }),
    };
    return { quoting, shown, warnings };
  }

  private has(...clues: Clue[]): boolean {
    return this.evidence.count(...clues) > 0;
  }

  private hasQuotedFields(): boolean {
    return this.start.isHeaderQuoted || this.has('needsQuotes', 'wrapped', 'joinsRecords');
  }

  private warn(clues: Clue[], message: string): void {
    if (this.has(...clues)) this.warnings.push(`line ${this.evidence.lineOf(...clues)} ${message}`);
  }

  private unclear(clues: Clue[], message: string): JobError {
    return new JobError(`${this.file}:${this.evidence.lineOf(...clues)}: ${message}`);
  }

  private quote(): string {
    const { evidence, isTabs } = this;
    const remedy =
      "Set `quote: none` if quotes are ordinary text in this file, or `quote: '\"'` if they enclose fields.";
    const isEvident =
      this.start.isHeaderQuoted ||
      evidence.count('needsQuotes') > evidence.count('joinsRecords') + (isTabs ? evidence.count('strayQuote') : 0) ||
      evidence.count('needsQuotes', 'wrapped') * 2 > evidence.lines;
    if (isEvident) {
      this.warn(
        ['joinsRecords'],
        'opens a quote that takes in lines which read like records; if they are, set quote: none',
      );
      return '"';
    }
    const isPossible = !this.has('needsQuotes');
    if (isPossible && ((isTabs && this.has('strayQuote')) || this.has('escapeOutside'))) return NONE;
    if (this.has('joinsRecords')) {
      throw this.unclear(['joinsRecords'], `a quote opens here and takes in lines that read like records. ${remedy}`);
    }
    if (isPossible && isTabs && this.has('wrapped') && this.has('innerQuote')) {
      throw this.unclear(
        ['wrapped'],
        `a field here is in quotes, but line ${evidence.lineOf('innerQuote')} has a quote as text. ${remedy}`,
      );
    }
    if (isPossible && (isTabs || this.has('strayQuote', 'innerQuote'))) {
      this.warn(
        ['wrapped'],
        'has a field in quotes, which were removed; if they are part of the text, set quote: none',
      );
    }
    return '"';
  }

  private escapeWithQuotes(): string {
    const { evidence } = this;
    const [escaped, literal] = [evidence.count('escapeInQuotes'), evidence.count('literalInQuotes')];
    const isPlainNull = this.isNullMarkHandled() || this.has('doubledQuote');
    if (escaped > 0 && literal === 0) return BACKSLASH;
    if (escaped > 0 && escaped >= literal) {
      throw this.unclear(
        ['escapeInQuotes'],
        `a backslash escapes a quote here, but is text on line ${evidence.lineOf('literalInQuotes')}. ${ESCAPE_REMEDY}`,
      );
    }
    // `\N` alone is also what standard CSV holds when a value is those two characters.
    const isDump = this.has('nullMark') && (this.isTabs || this.has('eitherInQuotes'));
    if (literal === 0 && isDump && !isPlainNull && !this.has('literalOutside', 'eitherOutside')) return BACKSLASH;
    if (literal === 0 && !this.has('doubledQuote')) this.warn(['eitherInQuotes', 'eitherOutside'], KEPT_BACKSLASHES);
    this.warnOfNullMarks();
    return NONE;
  }

  /** For a file with no field in quotes: whether it is in the text format of PostgreSQL or MySQL. */
  private escapesOutside(quote: string): boolean {
    const { reading, stated, evidence, isTabs } = this;
    if (reading.escape) {
      if (stated.escape === NONE) return false;
      if (quote === NONE) return true;
      if (this.has('literalOutside') || !this.has('eitherOutside')) return false;
      if (isTabs) return true;
      throw this.unclear(
        ['eitherOutside'],
        'an escape stands outside quotes. Set `quote: none` if it acts there, as in PostgreSQL and MySQL, ' +
          "or `quote: '\"'` if it is text there, as in Spark.",
      );
    }
    if (this.has('literalOutside')) {
      if (evidence.count('escapeOutside') >= evidence.count('literalOutside')) {
        throw this.unclear(
          ['escapeOutside'],
          `a backslash is an escape here, but is text on line ${evidence.lineOf('literalOutside')}. ${ESCAPE_REMEDY}`,
        );
      }
      this.warnOfNullMarks();
      return false;
    }
    if (this.has('escapeOutside')) return true;
    if (isTabs && this.has('nullMark')) return true;
    if (!this.has('eitherOutside')) {
      this.warnOfNullMarks();
      return false;
    }
    if (isTabs || (this.has('nullMark') && !this.isNullMarkHandled())) {
      throw this.unclear(['eitherOutside'], `a backslash here may be text or an escape. ${ESCAPE_REMEDY}`);
    }
    this.warn(['eitherOutside'], KEPT_BACKSLASHES);
    return false;
  }

  private isNullMarkHandled(): boolean {
    return Boolean(this.reading.null_values?.includes('\\N'));
  }

  private warnOfNullMarks(): void {
    if (!this.isNullMarkHandled())
      this.warn(['nullMark'], 'has \\N, which was read as text; if it means null, add it to null_values');
  }
}

const ESCAPE_REMEDY = "Set `escape: '\\'` if backslashes are escapes in this file, or `escape: none` if they are text.";
const KEPT_BACKSLASHES = 'has backslashes, which were read as text; if they are escapes, set escape';
