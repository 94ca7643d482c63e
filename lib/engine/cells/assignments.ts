import { messageOf, UsageError } from '../../core/errors';
import { namesIn } from '../read/names';
import type { Session } from '../session';
import { quoteName } from '../sql';
import { syntaxProblem } from '../sql-errors';
import type { CellChange } from './record-form';

/** One `COLUMN = SQL`. */
export interface Assignment {
  column: string;
  sql: string;
}

const CELLS = '_daybook_cells';
const ROW = '_daybook_row';

export async function parseAssignment(session: Session, text: string): Promise<Assignment> {
  const [, quoted, bare, sql] = /^\s*(?:"((?:[^"]|"")+)"|([^="]*[^="\s]))\s*=(.*\S.*)$/s.exec(text) ?? [];
  const column = quoted?.replaceAll('""', '"') ?? bare;
  if (!column || !sql) throw new UsageError(`--set ${JSON.stringify(text)}: write it as "COLUMN = SQL".`);
  // The first check refuses brackets that do not pair up, and the second a list of several assignments.
  const problem =
    (await syntaxProblem(session, `select ${sql}\n`)) ??
    (await syntaxProblem(session, `select case when true then ${sql}\n end`));
  if (problem)
    throw new UsageError(`--set ${JSON.stringify(text)}: ${problem}. Give one SQL expression in each --set.`);
  return { column, sql };
}

/** The words that may name a cell: the assigned columns, and every name in the SQL. DuckDB ignores their case. */
export function wordsIn(assignments: Assignment[]): string[] {
  const words = assignments.flatMap(({ column, sql }) => [column, ...namesIn(sql)]);
  return [...new Map(words.map((word) => [word.toLowerCase(), word])).values()];
}

/** The SQL names something that these records lack. */
export class UnknownName extends UsageError {}

function explained(error: unknown): UsageError {
  const message = messageOf(error).replace(/\n+(LINE \d+:|Candidate bindings)[\s\S]*/, '');
  const name = /Referenced column "?(.*?)"? (was )?not found/.exec(message)?.[1];
  if (name)
    return new UnknownName(`--set reads "${name}", which is no cell of these records. Text goes in 'single quotes'.`);
  return new UsageError(`--set failed, and nothing was changed. Every cell is text, or null if empty.`, message);
}

async function fill(session: Session, names: string[], rows: (string | null)[][]): Promise<void> {
  const columns = names.map((name) => `, ${quoteName(name)} varchar`).join('');
  await session.run(`create or replace temp table ${CELLS} (${ROW} integer${columns})`);
  const appender = await session.connection.createAppender(CELLS, 'main', 'temp');
  for (const [index, row] of rows.entries()) {
    appender.appendInteger(index);
    for (const text of row) text === null ? appender.appendNull() : appender.appendVarchar(text);
    appender.endRow();
  }
  appender.closeSync();
}

/** As in SQL's UPDATE, the assignments act at once. One that repeats a column acts in a later round, on the result. */
function queryOf(assignments: Assignment[]): string {
  const rounds: Assignment[][] = [];
  for (const assignment of assignments) {
    const isSame = ({ column }: Assignment) => column.toLowerCase() === assignment.column.toLowerCase();
    const round = rounds.find((others) => !others.some(isSame));
    if (round) round.push(assignment);
    else rounds.push([assignment]);
  }
  const replacing = ({ column, sql }: Assignment) => `(${sql}\n) as ${quoteName(column)}`;
  return rounds.reduce((query, round) => `select * replace (${round.map(replacing)}) from (${query})`, `from ${CELLS}`);
}

const isNested = (type: string) => /^(STRUCT|MAP)\(|\]$/.test(type);

/** Gives the cells of each row after the assignments. `decimal` is the mark with which a fraction is written. */
export async function assign(
  session: Session,
  assignments: Assignment[],
  { names, rows, decimal }: { names: string[]; rows: (string | null)[][]; decimal?: string | undefined },
): Promise<CellChange[][]> {
  await fill(session, names, rows);
  try {
    const query = queryOf(assignments);
    const columns = (await session.describe(query)).slice(1).map(({ name, type }) => {
      const text = isNested(type) ? `to_json(${quoteName(name)})::varchar` : `${quoteName(name)}::varchar`;
      const hasComma = decimal === ',' && /^(DECIMAL|DOUBLE|FLOAT)/.test(type);
      return { text: hasComma ? `replace(${text}, '.', ',')` : text, isLiteral: type !== 'VARCHAR' };
    });
    // The space shields a byte-order mark at the start of a value, which the driver would drop.
    const texts = columns.map(({ text }) => `' ' || ${text}`);
    const result = (
      await session.connection.runAndReadAll(`select ${texts} from (${query}) order by ${ROW}`)
    ).getRows();
    if (result.length !== rows.length) throw new Error('The SQL must give one value for each record.');
    return result.map((row) =>
      names.map((name, at) => ({
        name,
        value: (row[at] as string | null)?.slice(1) ?? null,
        isLiteral: Boolean(columns[at]?.isLiteral),
      })),
    );
  } catch (error) {
    throw explained(error);
  }
}
