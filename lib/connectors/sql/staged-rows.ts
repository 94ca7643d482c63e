import { createReadStream } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Column } from '../../core/columns';
import type { Refusal } from '../../engine/refused';
import { quoteText, readParquet } from '../../engine/sql';
import type { Workspace, Write } from '../connector';
import { kindOf } from '../databases/columns';
import { lossesOf, textFor } from './fit';
import type { TableColumn } from './table';

export type Refuse = Write['refuse'];

/** A result's column and the column on the server that takes it. */
export interface ColumnPair {
  incoming: Column;
  stored: TableColumn;
}

const NEWLINE = 10;

/** A result's rows as the text that a server is sent. DuckDB writes it, so no row becomes an object. */
export class StagedRows {
  constructor(
    private readonly workspace: Workspace,
    private readonly file: string,
    readonly count: number,
    readonly pairs: ColumnPair[],
  ) {}

  /** Each way of losing part of a value, as a condition on a row. */
  private get losses() {
    return this.pairs.flatMap(({ incoming, stored }, index) =>
      lossesOf(incoming, stored).map(({ when, message }) => ({
        condition: when(incoming.type === 'VARCHAR' && stored.kind !== 'binary' ? `c${index}` : `t${index}`),
        refusal: {
          message: `the value ${message} in column "${stored.name}", which is ${stored.type}`,
          column: incoming.name,
        },
      })),
    );
  }

  private get rows(): string {
    const cells = this.pairs.map((_, index) => `c${index}`).join(', ');
    const texts = this.pairs.map(
      ({ incoming, stored }, index) => `${textFor(`c${index}`, incoming, stored)} as t${index}`,
    );
    const cases = this.losses.map(({ condition }, index) => `when ${condition} then ${index}`);
    // `file_row_number` is much faster than `with ordinality`, but fails if the file has a column of that name.
    const isTaken = this.pairs.some(({ incoming }) => incoming.name.toLowerCase() === 'file_row_number');
    const source = isTaken
      ? `${readParquet(this.file)} with ordinality`
      : readParquet(this.file, 'file_row_number = true');
    return `(select *, ${cases.length > 0 ? `case ${cases.join(' ')} end` : 'null::integer'} as loss
      from (select n - ${Number(isTaken)} as position, ${cells}, ${texts.join(', ')} from ${source} as t(${cells}, n)))`;
  }

  /**
   * Refuses the rows that the server would alter, and gives the others in batches of whole lines, in the form that
   * COPY and LOAD DATA both read: the row's position, then its values, with tabs between them and `\N` for null.
   */
  async *batches(bytes: number, refuse: Refuse): AsyncGenerator<Buffer> {
    const { session, folder } = this.workspace;
    const path = join(folder, `lines-${crypto.randomUUID()}`);
    const cells = this.pairs.map(({ incoming }, index) => escaped(`t${index}`, incoming));
    try {
      const kept = await session.run(`copy (select position, ${cells.join(', ')} from ${this.rows} where loss is null)
        to ${quoteText(path)} (format csv, header false, delimiter '\t', nullstr '\\N', quote '', escape '', new_line '\\n')`);
      if (kept < this.count) await this.refuseLosses(refuse);
      let rest: Buffer[] = [];
      for await (const chunk of createReadStream(path, { highWaterMark: bytes }) as AsyncIterable<Buffer>) {
        const end = chunk.lastIndexOf(NEWLINE) + 1;
        if (end > 0) yield Buffer.concat([...rest, chunk.subarray(0, end)]);
        rest = [...(end > 0 ? [] : rest), chunk.subarray(end)];
      }
    } finally {
      await rm(path, { force: true });
    }
  }

  private async refuseLosses(refuse: Refuse): Promise<void> {
    const refusals = this.losses.map(({ refusal }) => refusal);
    const query = `select position, loss from ${this.rows} where loss is not null`;
    for await (const rows of this.workspace.session.chunks(query)) {
      for (const [position, loss] of rows) refuse(Number(position), refusals[Number(loss)] as Refusal);
    }
  }
}

/** DuckDB SQL for text with a backslash before each backslash, and with tabs and line ends as `\t`, `\n` and `\r`. */
function escaped(text: string, { type }: Column): string {
  if (kindOf(type) !== 'text' && kindOf(type) !== 'json') return text;
  const doubled = `replace(${text}, '\\', '\\\\')`;
  const all = ['t', 'n', 'r'].reduce((inner, letter) => `replace(${inner}, e'\\${letter}', '\\${letter}')`, doubled);
  const isNeeded = [`'\\'`, `e'\\t'`, `e'\\n'`, `e'\\r'`].map((character) => `contains(${text}, ${character})`);
  return `if(${isNeeded.join(' or ')}, ${all}, ${text})`;
}
