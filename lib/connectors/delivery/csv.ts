import { rename } from 'node:fs/promises';
import type { Column } from '../../core/columns';
import { extensionOf } from '../../core/delivery';
import { JobError } from '../../core/errors';
import type { Output } from '../../core/schema/output';
import type { Session } from '../../engine/session';
import { quoteName, quoteText, readParquet } from '../../engine/sql';
import type { Workspace, Write } from '../connector';
import { spelled } from '../files/encode';
import { canHold, charactersLacking, convert, isUtf8 } from './charset';

/** A spreadsheet runs a cell that starts like this, unless an apostrophe comes first. */
const FORMULA = /^(\s*[=+\-@]|[\t\r])/;
const TEXT_TYPES = ['VARCHAR', 'JSON', 'BLOB'];
const POSITION = '_daybook_position';

function cellOf({ name, type }: Column, { for_spreadsheet }: Output, isAlone: boolean): string {
  const text = `${quoteName(name)}::varchar`;
  const cell =
    for_spreadsheet && TEXT_TYPES.includes(type)
      ? `regexp_replace(${text}, ${quoteText(FORMULA.source)}, '''\\1')`
      : text;
  // A lone null would be a blank line, which readers skip. Empty text is written as "".
  const value = isAlone ? `coalesce(${cell}, '')` : cell;
  return `${value} as ${quoteName(for_spreadsheet ? name.replace(FORMULA, "'$1") : name)}`;
}

function copyRows(session: Session, output: Output, columns: Column[], rows: string, path: string): Promise<number> {
  const { delimiter = extensionOf(output.file) === 'tsv' ? '\t' : ',', header = true, line_end } = output;
  const values = columns.map((column) => spelled(column, 'csv'));
  const cells = columns.map((column) => cellOf(column, output, columns.length === 1));
  const lineEnd = line_end === 'crlf' ? `, new_line '\\r\\n'` : '';
  return session.run(
    `copy (select ${cells.join(', ')} from (select ${values.join(', ')} from ${rows}))
     to ${quoteText(path)} (format csv, header ${header}, delimiter ${quoteText(delimiter)}${lineEnd})`,
  );
}

const hexOf = (character: string): string =>
  (character.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, '0');

/** Refuses each row that holds one of these characters, and gives a query for the others. */
async function withoutLacking(session: Session, write: Write, encoding: string, lacking: string[]): Promise<string> {
  const pattern = quoteText(`[${lacking.map((character) => `\\x{${hexOf(character)}}`).join('')}]`);
  const names = write.columns.map(({ name }) => quoteName(name));
  const found = names.map((name) => `nullif(regexp_extract(${name}::varchar, ${pattern}), '')`).join(', ');
  const numbered = `${readParquet(write.file)} with ordinality as t(${names.join(', ')}, ${POSITION})`;
  for await (const rows of session.chunks(
    `select ${POSITION}, ${found} from ${numbered} where coalesce(${found}) is not null`,
  )) {
    for (const [position, ...characters] of rows) {
      const at = characters.findIndex((character) => character !== null);
      const column = write.columns[at]?.name;
      const message = `"${column}" holds U+${hexOf(String(characters[at]))}, which ${encoding} cannot hold`;
      write.refuse(Number(position) - 1, { message, column });
    }
  }
  return `(from ${numbered} where coalesce(${found}) is null order by ${POSITION})`;
}

/** Writes a result as CSV, and counts the rows written. A row that the encoding cannot hold is refused. */
export async function writeCsv({ session }: Workspace, output: Output, write: Write, path: string): Promise<number> {
  const { encoding = 'utf-8', for_spreadsheet: addsMark = false, header = true } = output;
  const { signal } = session;
  const unfit = header && write.columns.find(({ name }) => !canHold(encoding, name));
  if (unfit) {
    throw new JobError(
      `${encoding} cannot hold the name of column "${unfit.name}". Rename it in the sql, or choose another encoding.`,
    );
  }
  const draft = `${path}.utf8`;
  let count = await copyRows(session, output, write.columns, readParquet(write.file), draft);
  const lacking = await charactersLacking(encoding, draft, signal);
  if (lacking.length > 0)
    count = await copyRows(
      session,
      output,
      write.columns,
      await withoutLacking(session, write, encoding, lacking),
      draft,
    );
  await (isUtf8(encoding) && !addsMark ? rename(draft, path) : convert(draft, path, { encoding, addsMark, signal }));
  return count;
}
