import { messageOf } from '../../core/errors';
import type { Refusal } from '../../engine/refused';
import { MERGE_ACTION, ROW, STAGE } from '../sql/database';
import type { Refuse, StagedRows } from '../sql/staged-rows';
import type { TableColumn } from '../sql/table';
import { type Client, quote } from './client';
import { isAboutRow, refusalOf, refusesFiles } from './errors';

const BATCH_BYTES = 2 ** 20;
/** The protocol's count of warnings has 16 bits. */
export const MOST_WARNINGS = 65_535;

/** SQL that turns a cell's text into the column's value, for the columns that would take the text itself. */
function decoded(text: string, { kind, type }: TableColumn): string {
  if (kind === 'binary') return `unhex(${text})`;
  return type.startsWith('bit') ? `cast(${text} as decimal(65))` : text;
}

/** A cell's backslashes mean in a string literal what they mean in a file. */
const literalOf = (cell: string): string =>
  cell === '\\N' ? 'null' : `'${cell.includes("'") ? cell.replaceAll("'", "''") : cell}'`;

const linesOf = (batch: Buffer): string[] => batch.toString().split('\n').slice(0, -1);
const positionOf = (line = ''): number => Number.parseInt(line, 10);

/**
 * Fills the staging table, by `load data` where the server allows it and else by `insert`. Under `ignore` the server
 * reports every value that it cannot take, with its row, so a batch costs three statements however many rows are bad.
 */
export class StageLoader {
  private readonly columns: TableColumn[];

  constructor(
    private readonly client: Client,
    private readonly server: { packetBytes: number; takesFiles: boolean },
    private readonly rows: StagedRows,
    private readonly refuse: Refuse,
  ) {
    this.columns = rows.pairs.map(({ stored }) => stored);
  }

  async fill(): Promise<void> {
    const columns = this.columns.map(({ name, stagedType }) => `${quote(name)} ${stagedType} null`);
    await this.client.run(
      `create temporary table ${STAGE} (${MERGE_ACTION} tinyint, ${ROW} bigint primary key, ${columns.join(', ')}) engine = InnoDB`,
    );
    const bytes = Math.min(BATCH_BYTES, this.server.packetBytes / 4);
    for await (const batch of this.rows.batches(bytes, this.refuse)) await this.add(batch);
  }

  private async add(batch: Buffer): Promise<void> {
    const { messages, isComplete } = await this.attempt(batch);
    if (messages.length === 0) return;
    const lines = linesOf(batch);
    const refusals = new Map<number, string>();
    for (const message of messages) {
      const line = lines.length === 1 ? lines[0] : isComplete && lines[Number(/ at row (\d+)$/.exec(message)?.[1]) - 1];
      if (!line) return this.addInParts(lines);
      if (!refusals.has(positionOf(line))) refusals.set(positionOf(line), message);
    }
    for (const [position, message] of refusals) this.refuse(position, this.inStrictWording(refusalOf(message)));
    await this.client.run(`delete from ${STAGE} where ${ROW} in (${[...refusals.keys()].join(', ')})`);
  }

  private async addInParts(lines: string[]): Promise<void> {
    await this.client.run(`delete from ${STAGE} where ${ROW} >= ${positionOf(lines[0])}`);
    const size = Math.ceil(lines.length / 8);
    for (let at = 0; at < lines.length; at += size)
      await this.add(Buffer.from(`${lines.slice(at, at + size).join('\n')}\n`));
  }

  /** Under `ignore` the server reports a long value as truncated, which would mislead: the row is refused. */
  private inStrictWording(refusal: Refusal): Refusal {
    const type = this.columns.find(({ name }) => name === refusal.column)?.type ?? '';
    if (!/^\w*(char|text|binary|blob)/.test(type)) return refusal;
    return { ...refusal, message: refusal.message.replace(/^Data truncated/, 'Data too long') };
  }

  /** Loads a batch and gives the server's messages. They may be incomplete: it caps warnings, and stops at an error. */
  private async attempt(batch: Buffer): Promise<{ messages: string[]; isComplete: boolean }> {
    const { packetBytes, takesFiles } = this.server;
    const failure = (message: string) => ({ messages: [message], isComplete: false });
    const insert = takesFiles ? undefined : this.insertStatement(batch);
    // MariaDB answers a larger statement by closing the connection, and could not send such a row back either.
    if (Buffer.byteLength(insert ?? batch) >= packetBytes - 1) {
      return failure(`the row is larger than the server's max_allowed_packet of ${packetBytes} bytes`);
    }
    try {
      const { warningStatus } = await (insert
        ? this.client.run(insert)
        : this.client.load(this.loadStatement(), batch));
      const warnings = warningStatus > 0 ? await this.client.rows('show warnings') : [];
      const isComplete = warnings.length === warningStatus && warningStatus < MOST_WARNINGS;
      return { messages: warnings.map(([, , message]) => String(message)), isComplete };
    } catch (error) {
      if (takesFiles && refusesFiles(error)) {
        this.server.takesFiles = false;
        return this.attempt(batch);
      }
      if (!isAboutRow(error)) throw error;
      return failure(messageOf(error));
    }
  }

  private loadStatement(): string {
    const targets: string[] = [];
    const sets: string[] = [];
    for (const [index, column] of this.columns.entries()) {
      const [name, variable] = [quote(column.name), `@c${index}`];
      const value = decoded(variable, column);
      targets.push(value === variable ? name : variable);
      if (value !== variable) sets.push(`${name} = ${value}`);
    }
    return `load data local infile 'rows' ignore into table ${STAGE} character set utf8mb4
      (${ROW}, ${targets.join(', ')}) ${sets.length > 0 ? `set ${sets.join(', ')}` : ''}`;
  }

  private insertStatement(batch: Buffer): string {
    const tuples = linesOf(batch).map((line) => {
      const [position, ...cells] = line.split('\t');
      return `(${position},${this.columns.map((column, index) => decoded(literalOf(cells[index] as string), column))})`;
    });
    return `insert ignore into ${STAGE} (${ROW}, ${this.columns.map(({ name }) => quote(name))}) values ${tuples}`;
  }
}
