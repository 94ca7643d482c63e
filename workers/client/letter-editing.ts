import { JobError, UsageError } from '../../lib/core/errors';
import { suggest } from '../../lib/core/words';
import type { KeptLetter } from '../../lib/ledger/letters';
import { LetterOrigins } from '../../lib/pipeline/repair/letter-origins';
import { type LetterCell, LetterRecord } from '../../lib/pipeline/repair/letter-record';
import { tryOne, type Verdict } from '../../lib/pipeline/repair/trial';
import { lettersById } from '../../lib/pipeline/replay';
import type { ProjectContext } from '../../lib/project/context';
import type { Fix } from '../../lib/project/fixes-file';

/** A record's text, and the same as cells. */
export interface EditableRecord {
  text: string;
  /** Null when the text is too broken to divide, or its landed input is gone. It can still be edited as text. */
  cells: LetterCell[] | null;
}

/** A change to a letter. `cells` is by cell or column name, and applies to `text`, or else to the letter's current text. */
export interface LetterEdit {
  text?: string | undefined;
  cells?: Record<string, string | null> | undefined;
}

export interface CheckedFix extends Verdict, EditableRecord {
  /** What `startRepair` takes. */
  fix: Fix;
  /** The verdict as a sentence. */
  message: string;
}

async function withLetter<T>(
  context: ProjectContext,
  id: string,
  work: (origins: LetterOrigins, letter: KeptLetter) => Promise<T>,
): Promise<T> {
  const letter = (await lettersById(context, [id])).get(id) as KeptLetter;
  return LetterOrigins.use(context, letter.job, (origins) => work(origins, letter));
}

async function editable(origins: LetterOrigins, letter: KeptLetter, text: string): Promise<EditableRecord> {
  try {
    return { text, cells: (await LetterRecord.of(origins, letter, text)).allCells() ?? null };
  } catch (error) {
    if (error instanceof JobError) return { text, cells: null };
    throw error;
  }
}

async function editedText(origins: LetterOrigins, letter: KeptLetter, edit: LetterEdit): Promise<string> {
  const { text = letter.fix ?? letter.raw, cells = {} } = edit;
  const changes = Object.entries(cells).map(([name, value]) => ({ name, value }));
  if (changes.length === 0) return text;
  const record = await LetterRecord.of(origins, letter, text);
  const names = record.allCells()?.map(({ name }) => name);
  if (!names) throw new UsageError(`dead letter ${letter.id} is too broken to have cells. Edit it as text.`);
  const unknown = changes.find(({ name }) => !record.cell(name))?.name;
  if (unknown !== undefined)
    throw new UsageError(`dead letter ${letter.id} has no cell "${unknown}". ${suggest(unknown, names)}`);
  // A form has no way to say null, so a cell that is left blank keeps whichever kind of emptiness it had.
  return record.edited(changes.filter(({ name, value }) => value !== '' || record.cell(name)?.value));
}

/** A letter's current text, which is its fix if it has one, with its cells. */
export const letterCells = (context: ProjectContext, id: string): Promise<EditableRecord> =>
  withLetter(context, id, (origins, letter) => editable(origins, letter, letter.fix ?? letter.raw));

/** Turns an edit into a fix, in the dialect of the letter's file. It stores nothing. */
export const makeFix = (context: ProjectContext, id: string, edit: LetterEdit): Promise<Fix> =>
  withLetter(context, id, async (origins, letter) => ({ id, raw: await editedText(origins, letter, edit) }));

const OPENINGS = { passes: 'It would pass.', fails: 'It would fail:', unknown: 'It may pass:' };

/** Turns an edit into a fix, and says whether a replay would accept it. It stores nothing. */
export function checkFix(context: ProjectContext, id: string, edit: LetterEdit = {}): Promise<CheckedFix> {
  return withLetter(context, id, async (origins, letter) => {
    const raw = await editedText(origins, letter, edit);
    const verdict = await tryOne(origins, letter, raw);
    const reason = verdict.reason && context.project.environment.redact(verdict.reason);
    const message = [OPENINGS[verdict.verdict], reason].filter(Boolean).join(' ');
    return { ...verdict, reason, message, fix: { id, raw }, ...(await editable(origins, letter, raw)) };
  });
}
