import type { Day } from '../../core/day';
import { digest } from '../../core/digest';
import { codeOf, TransientError } from '../../core/errors';
import { DATE_COLUMN } from '../../core/modes';
import type { Workspace } from '../connector';
import { findColumn } from '../databases/columns';
import { type Database, type Read, type UniqueKey, type Update, uniqueKeysIn } from '../sql/database';
import type { Refuse, StagedRows } from '../sql/staged-rows';
import { qualified, type TableColumn, type TableName } from '../sql/table';
import { type Client, literal, quote } from './client';
import { columnsQuery, newColumn, tableColumn } from './columns';
import { landRows } from './reading';
import { fillStage, runSkippingBadRows } from './staging';
import { executeStatement } from './statement';

/** What the loser sees when two sessions create one table: a duplicate in a catalog, a table or a type. */
const CREATED_MEANWHILE = ['23505', '42P07', '42710'];

const SETTINGS = [
  "client_encoding = 'UTF8'",
  "time zone 'UTC'",
  'datestyle = iso',
  'bytea_output = hex',
  'extra_float_digits = 3',
  'intervalstyle = postgres',
  'standard_conforming_strings = on',
];

export type Purpose = 'read' | 'write';

const definition = ({ name, type }: TableColumn) => `${quote(name)} ${type}`;

export class PostgresDatabase implements Database {
  readonly notMatching = '!~';
  readonly quote = quote;
  readonly literal = literal;
  readonly columnFor = newColumn;

  private constructor(
    private readonly client: Client,
    private readonly stallMilliseconds: number,
  ) {}

  /** A read is one transaction with settings of its own, since a pooler may give each transaction another session. */
  static async open(
    client: Client,
    purpose: Purpose,
    schema: string | undefined,
    stallMilliseconds: number,
  ): Promise<PostgresDatabase> {
    await client.connect();
    const settings = schema === undefined ? SETTINGS : [...SETTINGS, `search_path = ${quote(schema)}`];
    const [start, set] = purpose === 'read' ? ['begin read only;', 'set local'] : ['', 'set'];
    await client.query(start + settings.map((setting) => `${set} ${setting}`).join(';'));
    return new PostgresDatabase(client, stallMilliseconds);
  }

  async run(sql: string): Promise<number> {
    return (await this.client.query(sql)).rowCount ?? 0;
  }

  async rows(sql: string) {
    return (await this.client.query(sql)).rows;
  }

  close(): Promise<void> {
    return this.client.close();
  }

  async describe(table: TableName): Promise<TableColumn[] | undefined> {
    const rows = await this.rows(columnsQuery(literal(qualified(table, quote))));
    const columns = rows.map(([name, type, comment]) => tableColumn(String(name), String(type), String(comment)));
    return columns.length > 0 ? columns : undefined;
  }

  async uniqueKeys(table: TableName): Promise<UniqueKey[]> {
    return uniqueKeysIn(
      await this.rows(`select indexrelid, attname, indisprimary::int
        from pg_index cross join unnest(indkey::int2[]) with ordinality as part(number, place)
        left join pg_attribute on attrelid = indrelid and attnum = number
        where indrelid = to_regclass(${literal(qualified(table, quote))}) and indisunique and indpred is null
          and place <= indnkeyatts order by indexrelid, place`),
    );
  }

  execute(sql: string, day: Day) {
    return executeStatement(this.client, sql, day);
  }

  land(workspace: Workspace, read: Read) {
    return landRows(this.client, workspace, read);
  }

  stage(_table: TableName, rows: StagedRows, refuse: Refuse): Promise<void> {
    return fillStage(this.client, rows, refuse);
  }

  /** The lock is by name alone, since a table may be written with or without its schema. */
  async lock(table: TableName): Promise<void> {
    await this.run(`begin isolation level read committed;
      set local idle_in_transaction_session_timeout = ${this.stallMilliseconds};
      set local lock_timeout = '600s';
      select pg_advisory_xact_lock(${BigInt(`0x${digest(['daybook', table.name], 15)}`)});
      set local lock_timeout = '60s'`);
  }

  async ensure(table: TableName, columns: string): Promise<void> {
    try {
      await this.run(`create table if not exists ${qualified(table, quote)} (${columns})`);
    } catch (error) {
      if (!CREATED_MEANWHILE.includes(codeOf(error))) throw error;
    }
  }

  async create(table: TableName, columns: TableColumn[], key: string[], replaces: boolean): Promise<TableName> {
    const name = qualified(table, quote);
    const primaryKey = key.length > 0 ? [`primary key (${key.map(quote).join(', ')})`] : [];
    if (replaces) await this.run(`drop table ${name}`);
    await this.run(`create table ${name} (${[...columns.map(definition), ...primaryKey].join(', ')})`);
    // Otherwise a database that publishes all its tables for replication refuses to delete from this one.
    if (key.length === 0) await this.run(`alter table ${name} replica identity full`);
    if (findColumn(columns, DATE_COLUMN)) await this.run(`create index on ${name} (${DATE_COLUMN})`);
    await this.comment(table, columns);
    return table;
  }

  async addColumns(table: TableName, columns: TableColumn[]): Promise<void> {
    const additions = columns.map((column) => `add ${definition(column)}`);
    await this.run(`alter table ${qualified(table, quote)} ${additions.join(', ')}`);
    await this.comment(table, columns);
  }

  async widenColumns(table: TableName, columns: TableColumn[]): Promise<void> {
    const changes = columns.map(({ name, type }) => `alter ${quote(name)} type ${type}`);
    await this.run(`alter table ${qualified(table, quote)} ${changes.join(', ')}`);
  }

  private async comment(table: TableName, columns: TableColumn[]): Promise<void> {
    const name = qualified(table, quote);
    const comments = columns.map((it) => `comment on column ${name}.${quote(it.name)} is ${literal(it.comment)}`);
    await this.run(comments.join(';'));
  }

  updateFrom({ table: [table, alias], other, set, where }: Update): string {
    return `update ${table} ${alias} set ${set.map((pair) => pair.join(' = ')).join(', ')} from ${other} where ${where}`;
  }

  runSkippingBadRows(statement: (rowCondition: string) => string, count: number, refuse: Refuse): Promise<void> {
    return runSkippingBadRows(this.client, statement, count, refuse);
  }

  /** Committing a transaction that has failed raises no error: the server answers that it rolled back. */
  async commit(): Promise<void> {
    if ((await this.client.query('commit')).command !== 'COMMIT')
      throw new TransientError('PostgreSQL rolled the write back');
  }
}
