import type { Column } from '../../core/columns';
import type { Day } from '../../core/day';
import { digest } from '../../core/digest';
import { JobError, messageOf, TransientError } from '../../core/errors';
import { DATE_COLUMN } from '../../core/modes';
import type { Workspace } from '../connector';
import { findColumn } from '../databases/columns';
import { type Database, type Read, ROW, STAGE, type UniqueKey, type Update, uniqueKeysIn } from '../sql/database';
import type { Refuse, StagedRows } from '../sql/staged-rows';
import { qualified, shown, type TableColumn, type TableName } from '../sql/table';
import { type Client, literal, quote } from './client';
import { type Flavor, newColumn, tableColumn } from './columns';
import { isAboutRow, refusalOf } from './errors';
import { landRows } from './reading';
import { MOST_WARNINGS, StageLoader } from './staging';
import { executeStatement } from './statement';

const LOCK_WAIT_SECONDS = 600;
const STATEMENT_ROWS = 50_000;
const WRITING_MODE =
  'STRICT_ALL_TABLES,NO_ZERO_DATE,NO_ZERO_IN_DATE,ERROR_FOR_DIVISION_BY_ZERO,NO_AUTO_VALUE_ON_ZERO,NO_ENGINE_SUBSTITUTION';

/** The invisible primary key of a table that has no other, on a server that takes no table without one. */
const ROW_KEY = '_daybook_id';
const KEY_RULES = ['sql_require_primary_key', 'innodb_force_primary_key', 'group_replication_group_name', 'wsrep_on'];

const schemaOf = ({ schema }: TableName) => (schema === undefined ? 'database()' : literal(schema));
const isTable = (table: TableName) => `table_schema = ${schemaOf(table)} and table_name = ${literal(table.name)}`;
const definition = ({ name, stagedType, comment }: TableColumn) =>
  `${quote(name)} ${stagedType} comment ${literal(comment)}`;

export class MysqlDatabase implements Database {
  readonly notMatching = 'not regexp';
  readonly quote = quote;
  readonly literal = literal;
  /** A table that is being built, and the one whose place it takes. */
  private building: { built: TableName; table: TableName; replaces: boolean } | undefined;

  private constructor(
    private readonly client: Client,
    private readonly flavor: Flavor,
    private readonly stallSeconds: number,
  ) {}

  static async open(client: Client, stallSeconds: number): Promise<MysqlDatabase> {
    const [[version] = []] = await client.rows('select version()');
    await client.run(`set names utf8mb4, time_zone = '+00:00', autocommit = 1, net_write_timeout = 600,
      sql_select_limit = 18446744073709551615, sql_mode = replace(@@sql_mode, 'NO_BACKSLASH_ESCAPES', '')`);
    const isMariadb = /mariadb/i.test(String(version));
    const exactCollation = isMariadb ? 'utf8mb4_nopad_bin' : 'utf8mb4_0900_bin';
    return new MysqlDatabase(client, { isMariadb, exactCollation }, stallSeconds);
  }

  async run(sql: string): Promise<number> {
    return (await this.client.run(sql)).affectedRows;
  }

  rows(sql: string) {
    return this.client.rows(sql);
  }

  async close(): Promise<void> {
    const built = this.building?.built;
    try {
      if (built) await this.run('rollback').then(() => this.drop(built));
    } catch {
      // The connection is lost. The table's next writer drops what is left.
    }
    this.client.close();
  }

  private drop(table: TableName): Promise<number> {
    return this.run(`drop table if exists ${qualified(table, quote)}`);
  }

  async describe(table: TableName): Promise<TableColumn[] | undefined> {
    const rows = await this.rows(`select column_name, column_type, column_comment, collation_name
      from information_schema.columns where ${isTable(table)} and column_name <> '${ROW_KEY}' order by ordinal_position`);
    const columns = rows.map(([name, type, comment, collation = null]) =>
      tableColumn({ name: String(name), type: String(type), comment: String(comment), collation }, this.flavor),
    );
    return columns.length > 0 ? columns : undefined;
  }

  async uniqueKeys(table: TableName): Promise<UniqueKey[]> {
    return uniqueKeysIn(
      await this.rows(`select index_name, column_name, index_name = 'PRIMARY' from information_schema.statistics
        where ${isTable(table)} and non_unique = 0 order by index_name, seq_in_index`),
    );
  }

  execute(sql: string, day: Day) {
    return executeStatement(this.client, sql, day);
  }

  land(workspace: Workspace, read: Read) {
    return landRows(this.client, workspace, read);
  }

  columnFor(column: Column, key: Column[]): TableColumn {
    return newColumn(column, key, this.flavor);
  }

  async stage(table: TableName, rows: StagedRows, refuse: Refuse): Promise<void> {
    const [[engine] = []] = await this.rows(`select engine from information_schema.tables
      join information_schema.engines using (engine) where ${isTable(table)} and transactions <> 'YES'`);
    if (engine) {
      throw new JobError(
        `${shown(table)} uses ${engine}, which cannot undo a failed write. Alter it to engine = InnoDB.`,
      );
    }
    await this.run(`set sql_mode = '${WRITING_MODE}', sql_notes = 0, sql_safe_updates = 0, lc_messages = 'en_US'`);
    // MySQL lets only an administrator raise this. Its own default is 1,024.
    if (this.flavor.isMariadb) await this.run(`set max_error_count = ${MOST_WARNINGS}`);
    const [[packetBytes, takesFiles] = []] = await this.rows('select @@max_allowed_packet, @@local_infile');
    const server = { packetBytes: Number(packetBytes), takesFiles: takesFiles === '1' };
    await new StageLoader(this.client, server, rows, refuse).fill();
  }

  async indexStage(key: TableColumn[]): Promise<void> {
    const prefix = ({ type, length = 0 }: TableColumn) => (/(text|blob)$/.test(type) || length > 48 ? '(48)' : '');
    await this.run(
      `alter table ${STAGE} add index (${key.map((column) => quote(column.name) + prefix(column)).join(', ')})`,
    );
  }

  /** A named lock, since creating or altering a table ends a transaction and would release a row's. */
  async lock(table: TableName): Promise<void> {
    const stall = this.stallSeconds;
    await this.run(
      `set wait_timeout = ${stall}, net_read_timeout = ${stall}, net_write_timeout = ${stall}, lock_wait_timeout = 60`,
    );
    await this.run('set session transaction isolation level read committed');
    const [[schema] = []] = await this.rows(`select ${schemaOf(table)}`);
    const [[isLocked] = []] = await this.rows(
      `select get_lock('daybook-${digest([schema, table.name])}', ${LOCK_WAIT_SECONDS})`,
    );
    if (isLocked !== '1') throw new TransientError(`another write has held ${shown(table)} for ${LOCK_WAIT_SECONDS} s`);
  }

  async ensure(table: TableName, columns: string): Promise<void> {
    await this.run(`create table if not exists ${qualified(table, quote)} (${columns})
      engine = InnoDB character set utf8mb4 collate ${this.flavor.exactCollation}`);
  }

  /** The table is built under another name, so that nobody sees it empty. */
  async create(table: TableName, columns: TableColumn[], key: string[], replaces: boolean): Promise<TableName> {
    const built = { ...table, name: `_daybook_new_${digest(table.name)}` };
    const indexes = key.length > 0 ? [`primary key (${key.map(quote).join(', ')})`] : [];
    if (key.length === 0 && (await this.requiresKeys()))
      indexes.push(`${ROW_KEY} bigint unsigned not null auto_increment invisible primary key`);
    if (findColumn(columns, DATE_COLUMN)) indexes.push(`index (${DATE_COLUMN})`);
    await this.drop(built);
    this.building = { built, table, replaces };
    await this.ensure(built, [...columns.map(definition), ...indexes].join(', '));
    return built;
  }

  private async requiresKeys(): Promise<boolean> {
    const rules = await this.rows(`show variables where variable_name in (${KEY_RULES.map(literal)})`);
    return rules.some(([, value]) => value && value !== 'OFF');
  }

  async addColumns(table: TableName, columns: TableColumn[]): Promise<void> {
    const additions = columns.map((column) => `add ${definition(column)}`);
    await this.run(`alter table ${qualified(table, quote)} ${additions.join(', ')}`);
  }

  async widenColumns(table: TableName, columns: TableColumn[]): Promise<void> {
    await this.run(
      `alter table ${qualified(table, quote)} ${columns.map((it) => `modify ${definition(it)}`).join(', ')}`,
    );
  }

  async begin(): Promise<void> {
    await this.run('start transaction');
  }

  updateFrom({ table: [table, alias], other, set, where }: Update): string {
    const assignments = set.map(([column, value]) => `${alias}.${column} = ${value}`);
    return `update ${table} ${alias}, ${other} set ${assignments.join(', ')} where ${where}`;
  }

  /** InnoDB rolls back only the failed statement, so a range of rows that fails can be split and tried again. */
  async runSkippingBadRows(statement: (rowCondition: string) => string, count: number, refuse: Refuse): Promise<void> {
    const inParts = async (from: number, to: number, size: number): Promise<void> => {
      for (let start = from; start < to; start += size) {
        const end = Math.min(start + size, to);
        try {
          await this.run(statement(`${ROW} between ${start} and ${end - 1}`));
        } catch (error) {
          if (!isAboutRow(error)) throw error;
          if (end - start === 1) refuse(start, refusalOf(messageOf(error)));
          else await inParts(start, end, end - start <= 8 ? 1 : Math.ceil((end - start) / 8));
        }
      }
    };
    await inParts(0, count, STATEMENT_ROWS);
  }

  /** A crash between the commit and the rename leaves the old table, or none, and the retry builds the new one again. */
  async commit(): Promise<void> {
    await this.run('commit');
    if (!this.building) return;
    const { built, table, replaces } = this.building;
    const old = { ...table, name: `_daybook_old_${digest(table.name)}` };
    const move = (from: TableName, to: TableName) => `${qualified(from, quote)} to ${qualified(to, quote)}`;
    if (replaces) await this.drop(old);
    await this.run(`rename table ${replaces ? `${move(table, old)}, ` : ''}${move(built, table)}`);
    this.building = undefined;
    if (replaces) await this.drop(old);
  }
}
