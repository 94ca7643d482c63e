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
  /** Does without those two while every text is an ordinary one. `value` must fail on whatever they would treat apart. */
  quick?: Quick;
}

interface Quick {
  /** The type that the text is parsed as. */
  type: string;
  value: (parsed: string) => string;
}

/** Row groups of half DuckDB's size are written a seventh faster, and compress about as well. */
const PARQUET = '(format parquet, row_group_size 61440)';
const EXACT_NUMBER = /^(U?BIGINT|DECIMAL\(.*\))$/;
const UNPARSED = /(Conversion|Invalid Input) Error/;

function quickOf({ type, spell, holds, quick }: LandedColumn): Quick | undefined {
  return quick ?? (!spell && !holds && EXACT_NUMBER.test(type) ? { type, value: (parsed) => parsed } : undefined);
}

/** Lands a driver's rows as Parquet, through a file of text that DuckDB types in one step. */
export class Landing extends CellFile {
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
    fill: (landing: Landing) => Promise<LandedColumn[]>,
  ): Promise<LandedFile[]> {
    const landing = new Landing(workspace, join(workspace.folder, `rows-${crypto.randomUUID()}`));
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
    const [path, asidePath] = [`${this.stem}.parquet`, `${this.stem}-as-text.parquet`];
    const quicks = columns.map(quickOf);
    if (quicks.some(Boolean)) {
      const { cells, fits } = this.cellsOf(columns, quicks);
      const rows = await copy(path, columns, cells, fits).catch((error) => {
        if (!UNPARSED.test(messageOf(error))) throw error;
      });
      if (rows === this.count) return [path];
    }

    const { cells: texts, checks, fits } = this.cellsOf(columns, []);
    const typedRows = await copy(path, columns, texts, fits);
    if (typedRows === this.count) return [path];
    const [{ held } = { held: [] }] = await session.rows<{ held: (boolean | null)[] }>(
      `select [${checks.map((check) => `bool_and(${check})`).join(', ')}] as held from (${texts})`,
    );
    const asText = columns.map((column, index) => (held[index] ? column : { ...column, type: 'VARCHAR' }));
    const asideRows = await copy(asidePath, asText, texts, `not (${fits})`);
    if (typedRows + asideRows === this.count) return [path, asidePath];
    throw new JobError(
      `of ${this.count} rows, ${typedRows + asideRows} landed. This is a fault in Daybook; please report it.`,
    );
  }

  /** A query for the cells, ready to be cast, and the conditions under which each can be. */
  private cellsOf(columns: LandedColumn[], quicks: (Quick | undefined)[]) {
    const values = columns.map(
      ({ spell }, index) => `${(quicks[index]?.value ?? spell)?.(`c${index}`) ?? `c${index}`} as c${index}`,
    );
    const checks = columns.map(({ holds }, index) =>
      holds && !quicks[index] ? `(c${index} is null or ${holds(`c${index}`)})` : 'true',
    );
    const parsed = this.query(columns.map((_, index) => quicks[index]?.type ?? 'VARCHAR'));
    return { cells: `select ${values.join(', ')} from (${parsed})`, checks, fits: checks.join(' and ') };
  }
}

/** A query for all that was landed. */
export const landedRows = (files: LandedFile[]): string =>
  `select * from ${readParquet(
    files.map(({ path }) => path),
    'union_by_name = true',
  )}`;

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
