import { BATCH_COLUMN, type Change, DATE_COLUMN } from '../../core/modes';
import type { Outcome, Write } from '../connector';
import { findColumn } from '../databases/columns';
import { batchesOf } from '../databases/commit-markers';
import { removalsOf } from '../revision';
import { type Database, MERGE_ACTION, REMOVALS, ROW, STAGE } from './database';
import type { Refuse } from './staged-rows';
import { isOwn, type TableColumn } from './table';

const ACTIONS = { update: 1, superseded: 2, duplicate: 3 };

type Counts = Pick<Outcome, 'superseded' | 'newKeys'>;

export type Scope = Extract<Change, { kind: 'replace' }>['scope'];

/** A condition for the rows that a write replaces. `column` gives the SQL for one of the table's columns. */
export function replacedRows(db: Database, write: Write, scope: Scope, column: (name: string) => string): string {
  if (scope === 'all') return 'true';
  const { first, last } = batchesOf(write);
  const ofDate = `${column(DATE_COLUMN)} = ${db.literal(String(write.date))}`;
  return scope === 'date' ? ofDate : `${ofDate} and ${column(BATCH_COLUMN)} between ${first} and ${last}`;
}

/** Moves staged rows into their table, inside the commit's transaction. */
export class TableChange {
  constructor(
    private readonly db: Database,
    /** Quoted. */
    private readonly table: string,
    /** The staged columns, under the names that they have in the table. */
    private readonly columns: TableColumn[],
    private readonly write: Write,
    private readonly refuse: Refuse,
  ) {}

  async apply(change: Exclude<Change, { kind: 'keep' }>): Promise<Counts> {
    if (change.kind === 'upsert')
      return this.upsert(
        change.key.map((name) => this.column(name)),
        change.isForced,
      );
    if (change.kind === 'replace') {
      const replaced = replacedRows(this.db, this.write, change.scope, (name) => this.quoted(name));
      await this.db.run(`delete from ${this.table} where ${replaced}`);
    }
    await this.insert('true');
    return { superseded: 0 };
  }

  private column(name: string): TableColumn {
    return findColumn(this.columns, name) as TableColumn;
  }

  private quoted(name: string): string {
    return this.db.quote(this.column(name).name);
  }

  private insert(condition: string, refuse = this.refuse): Promise<void> {
    const names = this.columns.map(({ name }) => this.db.quote(name)).join(', ');
    const statement = (rows: string) =>
      `insert into ${this.table} (${names}) select ${names} from ${STAGE} where ${condition} and ${rows} order by ${ROW}`;
    return this.db.runSkippingBadRows(statement, this.write.count, refuse);
  }

  private get isExistingNewer(): string {
    const { date, batches } = this.write;
    if (date === null) return 'false';
    const [existing, own] = [`existing.${this.quoted(DATE_COLUMN)}`, this.db.literal(date)];
    const isLaterBatch = batches ? `existing.${this.quoted(BATCH_COLUMN)} > ${batches.last}` : 'false';
    return `(${existing} > ${own} or ${existing} = ${own} and ${isLaterBatch})`;
  }

  /** A merge updates rather than deletes, so that foreign keys and the table's other columns are left alone. */
  private async upsert(key: TableColumn[], isForced = false): Promise<Counts> {
    const { db, table, write } = this;
    const names = key.map(({ name }) => db.quote(name));
    const matches = names.map((name) => `existing.${name} = staged.${name}`).join(' and ');
    if (removalsOf(write)) await db.run(`delete from ${table} where (${names}) in (select ${names} from ${REMOVALS})`);
    if (!key.every(isOwn)) await this.refuseDuplicates(names);
    const setAction = (action: number, condition: string) =>
      db.run(
        db.updateFrom({
          table: [STAGE, 'staged'],
          other: `${table} existing`,
          set: [[MERGE_ACTION, String(action)]],
          where: `${matches} and ${MERGE_ACTION} is null and ${condition}`,
        }),
      );
    const superseded = isForced ? 0 : await setAction(ACTIONS.superseded, this.isExistingNewer);
    const others = this.columns.filter((column) => !key.every(isOwn) || !key.includes(column));
    const set = others.map(({ name }): [string, string] => [db.quote(name), `staged.${db.quote(name)}`]);
    if ((await setAction(ACTIONS.update, 'true')) > 0 && set.length > 0) {
      const where = (rows: string) => `${matches} and ${MERGE_ACTION} = ${ACTIONS.update} and ${rows}`;
      const update = (rows: string) =>
        db.updateFrom({ table: [table, 'existing'], other: `${STAGE} staged`, set, where: where(rows) });
      await db.runSkippingBadRows(update, write.count, this.refuse);
    }
    let newKeys = Number((await db.rows(`select count(*) from ${STAGE} where ${MERGE_ACTION} is null`))[0]?.[0]);
    await this.insert(`${MERGE_ACTION} is null`, (row, refusal) => {
      newKeys--;
      this.refuse(row, refusal);
    });
    return { superseded, newKeys };
  }

  /** Keys that differ in the result can be equal in the table, as `a` and `A` are under most of MySQL's collations. */
  private async refuseDuplicates(names: string[]): Promise<void> {
    const ranked = `select ${ROW}, row_number() over (partition by ${names.join(', ')} order by ${ROW}) as place from ${STAGE}`;
    const duplicates = (await this.db.rows(`select ${ROW} from (${ranked}) as ranked where place > 1`)).map(Number);
    const message = `the table takes its key (${names.join(', ')}) for that of an earlier row`;
    for (const row of duplicates) this.refuse(row, { message });
    for (let at = 0; at < duplicates.length; at += 10_000) {
      await this.db.run(
        `update ${STAGE} set ${MERGE_ACTION} = ${ACTIONS.duplicate} where ${ROW} in (${duplicates.slice(at, at + 10_000).join(', ')})`,
      );
    }
  }
}
