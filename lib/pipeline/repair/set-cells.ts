import { JobError, UsageError } from '../../core/errors';
import { suggest } from '../../core/words';
import { type Assignment, assign, parseAssignment, UnknownName, wordsIn } from '../../engine/cells/assignments';
import type { KeptLetter } from '../../ledger/letters';
import type { LetterOrigins } from './letter-origins';
import { LetterRecord, type RecordReader } from './letter-record';

/** In `--set`, the name of a record's whole text. */
const WHOLE_TEXT = '_raw';

/** A chosen letter, and what would become of its text. */
export interface Proposal {
  letter: KeptLetter;
  /** Its new fix. Absent when it is tried as it stands. */
  fix?: string | undefined;
  /** Why `--set` left it alone. */
  unedited?: string | undefined;
}

/** A letter with its current text and its original one. */
interface Editable {
  proposal: Proposal;
  current: LetterRecord;
  original: LetterRecord;
}

/**
 * Makes fixes by SQL. A cell that is being set is read from the original record, and any other from the letter's
 * current fix. So giving a command twice does not apply it twice, and commands for different cells add up.
 */
export class CellSetter {
  /** Why the first letters were left alone, for as long as the SQL has fitted none. */
  private misfit: string | undefined;
  private hasFitted = false;
  private readonly words: string[];
  private readonly targets: Set<string>;

  private constructor(
    private readonly origins: LetterOrigins,
    private readonly assignments: Assignment[],
  ) {
    this.words = wordsIn(assignments);
    this.targets = new Set(assignments.map(({ column }) => column.toLowerCase()));
    if (this.targets.has(WHOLE_TEXT) && this.targets.size > 1)
      throw new UsageError(`--set takes either ${WHOLE_TEXT} or cells. Give them in two commands.`);
  }

  static async of(origins: LetterOrigins, texts: string[]): Promise<CellSetter> {
    const assignments = [];
    for (const text of texts) assignments.push(await parseAssignment(origins.session, text));
    return new CellSetter(origins, assignments);
  }

  /** `letters` are of one date. */
  async propose(letters: KeptLetter[]): Promise<Proposal[]> {
    const proposals = letters.map((letter): Proposal => ({ letter }));
    const groups = new Map<string, Editable[]>();
    const readers = new Map<string, RecordReader | string>();
    for (const proposal of proposals) {
      const { letter } = proposal;
      if (letter.status === 'resolved') {
        this.leave([proposal], 'its record is not in the input any more.');
        continue;
      }
      const layout = `${letter.source} ${letter.stage === 'write'} ${letter.error_type === 'rejected'} ${letter.file}`;
      const place = `${letter.batch} ${layout}`;
      const reader = readers.get(place) ?? (await this.readerLike(letter));
      readers.set(place, reader);
      const editable = typeof reader === 'string' ? reader : this.open(proposal, reader);
      if (typeof editable === 'string') this.leave([proposal], editable);
      else if (groups.has(layout)) groups.get(layout)?.push(editable);
      else groups.set(layout, [editable]);
    }
    for (const group of groups.values()) await this.edit(group);
    return proposals;
  }

  /** Refuses SQL that fitted none of the letters, which is how a misspelt column shows. */
  checkFitted(): void {
    if (!this.hasFitted && this.misfit) throw new UsageError(`${this.misfit} Nothing was changed.`);
  }

  /** A string says why such letters cannot be read. */
  private async readerLike(letter: KeptLetter): Promise<RecordReader | string> {
    try {
      return await LetterRecord.readerLike(this.origins, letter);
    } catch (error) {
      if (error instanceof JobError) return error.message;
      throw error;
    }
  }

  private open(proposal: Proposal, read: RecordReader): Editable | string {
    const { fix, raw } = proposal.letter;
    const current = read(fix ?? raw);
    const original = fix === null ? current : read(raw);
    if (this.targets.has(WHOLE_TEXT)) return { proposal, current, original };
    if (!current.cells) return `the record is too broken to have cells. Edit its text with --set "${WHOLE_TEXT} = …".`;
    return { proposal, current, original: original.cells ? original : current };
  }

  private async edit(group: Editable[]): Promise<void> {
    const proposals = group.map(({ proposal }) => proposal);
    const isCell = (word: string) => isWholeText(word) || group.some(({ current }) => current.cell(word));
    const names = this.words.filter(isCell);
    const unknown = this.assignments.find(({ column }) => !isCell(column))?.column;
    if (unknown !== undefined) {
      const known = group[0]?.current.allCells()?.map(({ name, column }) => column ?? name) ?? [];
      return this.leave(
        proposals,
        `--set names "${unknown}", which is no cell of these records. ${suggest(unknown, known)}`,
      );
    }
    const rows = group.map((editable) => names.map((name) => this.read(editable, name)));
    const { source } = await this.origins.of((proposals[0] as Proposal).letter);
    try {
      const results = await assign(this.origins.session, this.assignments, { names, rows, decimal: source?.decimal });
      for (const [index, { proposal, current }] of group.entries()) {
        const changes = (results[index] ?? []).filter(({ name }) => this.targets.has(name.toLowerCase()));
        take(proposal, this.targets.has(WHOLE_TEXT) ? (changes[0]?.value ?? '') : current.edited(changes));
      }
      this.hasFitted = true;
    } catch (error) {
      if (!(error instanceof UnknownName)) throw error;
      this.leave(proposals, error.message);
    }
  }

  private read({ current, original }: Editable, name: string): string | null {
    if (isWholeText(name)) return original.text;
    const isBeingSet = this.assignments.some(({ column }) => current.cell(column)?.name === current.cell(name)?.name);
    return (isBeingSet ? original : current).cell(name)?.value ?? null;
  }

  private leave(proposals: Proposal[], reason: string): void {
    this.misfit ??= reason;
    for (const proposal of proposals) proposal.unedited = reason;
  }
}

const isWholeText = (name: string) => name.toLowerCase() === WHOLE_TEXT;

function take(proposal: Proposal, text: string): void {
  const { error_type, fix, raw } = proposal.letter;
  // A fix is always valid text, so the stand-ins for unreadable bytes would pass as data.
  if (error_type === 'invalid_encoding' && text.includes('\ufffd'))
    proposal.unedited = 'the record would still hold \ufffd in the place of bytes that could not be read.';
  else if (text !== (fix ?? raw)) proposal.fix = text;
}
