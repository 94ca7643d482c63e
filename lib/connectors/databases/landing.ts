import { join } from 'node:path';
import type { Column } from '../../core/columns';
import { JobError, messageOf } from '../../core/errors';
import type { LandedFile } from '../../engine/read/request';
import { quoteName, quoteText, readParquet } from '../../engine/sql';
import type { Workspace } from '../connector';
import { CellFile } from './cell-file';

/** A column as it lands. A BLOB's text is hexadecimal; an instant's text has an offset. */
export interface LandedColumn extends Column {
  /** SQL that turns the driver's text into the text that is cast, when they differ. */
  spell?: (text: string) => string;
  /** SQL that says whether the type holds that text exactly, when it may not. */
  holds?: (text: string) => string;
  /** Tried first, in place of `spell` and `holds`. It must raise an error on any text that needs them. */
  quick?: FastPath;
}

interface FastPath {
  /** The type that the text is parsed as. */
  type: string;
  value: (parsed: string) => string;
}

/** Row groups of half DuckDB's size are written a seventh faster, and compress about as well. */
const PARQUET = '(format parquet, row_group_size 61440)';
const EXACT_NUMBER = /^(U?BIGINT|DECIMAL\(.*\))$/;
const UNPARSED = /(Conversion|Invalid Input) Error/;

function fastPathOf({ type, spell, holds, quick }: LandedColumn): FastPath | undefined {
  return quick ?? (!spell && !holds && EXACT_NUMBER.test(type) ? { type, value: (parsed) => parsed } : undefined);
}

/** Lands a driver's rows as Parquet, through a file of text that DuckDB types in one step. */
export class LandingFile extends CellFile {
  private constructor(
    private readonly workspace: Workspace,
    private readonly stem: string,
  ) {
    super(`${stem}.tsv`);
  }

  /**
   * `fill` adds the rows and gives their columns. The first file has the columns' types, even with no rows.
   * Rows that those types cannot hold go to a second file, as text, where reading makes dead letters of them.
   */
  static async land(
    workspace: Workspace,
    name: string,
    fill: (landing: LandingFile) => Promise<LandedColumn[]>,
  ): Promise<LandedFile[]> {
    const landing = new LandingFile(workspace, join(workspace.folder, `rows-${crypto.randomUUID()}`));
    try {
      const columns = await fill(landing);
      landing.flush();
      checkNames(name, columns);
      return (await landing.toParquet(columns)).map((path) => ({ name, path, format: 'parquet', isOwn: true }));
    } finally {
      await landing.remove();
    }
  }

  private async toParquet(columns: LandedColumn[]): Promise<string[]> {
    const { session } = this.workspace;
    const copy = (path: string, as: Column[], cells: string, condition: string) => {
      const values = as.map(({ name, type }, index) => `${typed(`c${index}`, type)} as ${quoteName(name)}`);
      return session.run(
        `copy (select ${values.join(', ')} from (${cells}) as cells where ${condition}) to ${quoteText(path)} ${PARQUET}`,
      );
    };
    const [path, textPath] = [`${this.stem}.parquet`, `${this.stem}-as-text.parquet`];
    const fastPaths = columns.map(fastPathOf);
    if (fastPaths.some(Boolean)) {
      const { cells, fits } = this.cellsOf(columns, fastPaths);
      const rows = await copy(path, columns, cells, fits).catch((error) => {
        if (!UNPARSED.test(messageOf(error))) throw error;
      });
      if (rows === this.count) return [path];
    }

    const { cells: texts, checks, fits } = this.cellsOf(columns, []);
    const typedRows = await copy(path, columns, texts, fits);
    if (typedRows === this.count) return [path];
    const [{ fitting } = { fitting: [] }] = await session.rows<{ fitting: (boolean | null)[] }>(
      `select [${checks.map((check) => `bool_and(${check})`).join(', ')}] as fitting from (${texts})`,
    );
    const asText = columns.map((column, index) => (fitting[index] ? column : { ...column, type: 'VARCHAR' }));
    const textRows = await copy(textPath, asText, texts, `not (${fits})`);
    if (typedRows + textRows === this.count) return [path, textPath];
    throw new JobError(
      `of ${this.count} rows, ${typedRows + textRows} landed. This is a fault in Daybook; please report it.`,
    );
  }

  /** A query for the cells, ready to be cast, and the conditions under which each can be. */
  private cellsOf(columns: LandedColumn[], fastPaths: (FastPath | undefined)[]) {
    const values = columns.map(
      ({ spell }, index) => `${(fastPaths[index]?.value ?? spell)?.(`c${index}`) ?? `c${index}`} as c${index}`,
    );
    const checks = columns.map(({ holds }, index) =>
      holds && !fastPaths[index] ? `(c${index} is null or ${holds(`c${index}`)})` : 'true',
    );
    const parsed = this.query(columns.map((_, index) => fastPaths[index]?.type ?? 'VARCHAR'));
    return { cells: `select ${values.join(', ')} from (${parsed})`, checks, fits: checks.join(' and ') };
  }
}

/** A query for all that was landed. */
export function landedRows(files: LandedFile[]): string {
  const paths = files.map(({ path }) => path);
  return `select * from ${readParquet(paths, 'union_by_name = true')}`;
}

const typed = (cell: string, type: string): string =>
  type === 'BLOB' ? `unhex(cells.${cell})` : `cells.${cell}::${type}`;

function checkNames(what: string, columns: Column[]): void {
  const seen = new Set<string>();
  for (const { name } of columns) {
    if (seen.has(name.toLowerCase())) {
      throw new JobError(`${what} has two columns named "${name}". Read it with a query that names them apart.`);
    }
    seen.add(name.toLowerCase());
  }
}
