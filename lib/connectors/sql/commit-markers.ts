import { partKey } from '../../core/modes';
import type { Write } from '../connector';
import { batchesOf, COMMITS } from '../databases/commit-markers';
import { REVISION_MARKER } from '../revision';
import type { Database } from './database';
import { qualified, type TableName } from './table';

const COLUMNS = `target varchar(64) not null, run_date varchar(10) not null, first_batch bigint not null,
  last_batch bigint not null, token bigint not null, version bigint not null,
  primary key (target, run_date, first_batch, last_batch)`;

/** For each date of a table, or range of its batches, the token that last committed it. A model's date is ''. */
export class CommitMarkers {
  private readonly name: TableName;
  private readonly table: string;
  private readonly target: string;
  /** The `from` and `where` of this target's markers. */
  private readonly ownRows: string;

  constructor(
    private readonly db: Database,
    { schema, name }: TableName,
  ) {
    this.name = { schema, name: COMMITS };
    this.table = qualified(this.name, db.quote);
    this.target = db.literal(name);
    this.ownRows = `${this.table} where target = ${this.target}`;
  }

  async exists(): Promise<boolean> {
    return (await this.db.describe(this.name)) !== undefined;
  }

  /** Looking first lets a user who may not create tables use one that was made for them. */
  async ensure(): Promise<void> {
    if (!(await this.exists())) await this.db.ensure(this.name, COLUMNS);
  }

  private async highest(column: string, condition = 'true'): Promise<string | undefined> {
    const rows = await this.db.rows(`select max(${column}) from ${this.ownRows} and ${condition}`);
    return rows[0]?.[0] || undefined;
  }

  private ofDate({ date }: Pick<Write, 'date'>): string {
    return `run_date = ${this.db.literal(date ?? '')}`;
  }

  async token(write: Pick<Write, 'date' | 'batches'>): Promise<number> {
    const { first, last } = batchesOf(write);
    const overlaps = `${this.ofDate(write)} and last_batch >= ${first} and first_batch <= ${last}`;
    return Number((await this.highest('token', overlaps)) ?? 0);
  }

  /** The highest token of each date, or of each of its parts. */
  async tokens(isByPart = false): Promise<Record<string, number>> {
    if (!(await this.exists())) return {};
    const rows = await this.db.rows(`select run_date, min(first_batch), max(token) from ${this.ownRows}
      and run_date <> '' group by run_date${isByPart ? ', first_batch' : ''}`);
    const keyOf = ([date, part]: unknown[]) => (isByPart ? partKey(`${date}`, Number(part)) : date);
    return Object.fromEntries(rows.map((row) => [keyOf(row), Number(row[2])]));
  }

  revision(): Promise<number> {
    return this.token(REVISION_MARKER);
  }

  newestDate(): Promise<string | undefined> {
    return this.highest('run_date');
  }

  async nextVersion(): Promise<number> {
    return Number((await this.highest('version')) ?? 0) + 1;
  }

  /** For a table that was dropped: its markers must not apply to a new one of the same name. */
  async forget(): Promise<void> {
    await this.db.run(`delete from ${this.ownRows}`);
  }

  /** Stores the write's token, in place of the markers whose batches it covers. */
  async record(write: Pick<Write, 'date' | 'batches' | 'token'>, version: number): Promise<void> {
    const { first, last } = batchesOf(write);
    const covered = `${this.ofDate(write)} and first_batch >= ${first} and last_batch <= ${last}`;
    await this.db.run(`delete from ${this.ownRows} and ${covered}`);
    await this.db.run(`insert into ${this.table} (target, run_date, first_batch, last_batch, token, version)
      values (${this.target}, ${this.db.literal(write.date ?? '')}, ${first}, ${last}, ${write.token}, ${version})`);
  }
}
