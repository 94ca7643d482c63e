import { BATCH_COLUMN, type Change, DATE_COLUMN } from '../../core/modes';
import type { Outcome, Write } from '../connector';
import { findColumn } from '../databases/columns';
import { batchesOf } from '../databases/commit-markers';
import { type Database, FATE, type Refuse, ROW, STAGE, type TableColumn } from './database';
import { isOwn } from './fit';

const [REPLACES, SUPERSEDED, TWIN] = [1, 2, 3];

type Counts = Pick<Outcome, 'superseded' | 'newKeys'>;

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
    if (change.kind === 'upsert') return this.upsert(change.key.map((name) => this.column(name)));
    if (change.kind === 'replace') await this.db.run(`delete from ${this.table} where ${this.scope(change.scope)}`);
    await this.insert('true');
    return { superseded: 0 };
  }

  private column(name: string): TableColumn {
    return findColumn(this.columns, name) as TableColumn;
  }

  private quoted(name: string): string {
    return this.db.quote(this.column(name).name);
  }

  private scope(scope: 'date' | 'batches' | 'all'): string {
    if (scope === 'all') return 'true';
    const { first, last } = batchesOf(this.write);
    const ofDate = `${this.quoted(DATE_COLUMN)} = ${this.db.literal(String(this.write.date))}`;
    return scope === 'date' ? ofDate : `${ofDate} and ${this.quoted(BATCH_COLUMN)} between ${first} and ${last}`;
  }

  private insert(condition: string, refuse = this.refuse): Promise<void> {
    const names = this.columns.map(({ name }) => this.db.quote(name)).join(', ');
    const statement = (rows: string) =>
      `insert into ${this.table} (${names}) select ${names} from ${STAGE} where ${condition} and ${rows} order by ${ROW}`;
    return this.db.sift(statement, this.write.count, refuse);
  }

  private get isHeldNewer(): string {
    const { date, batches } = this.write;
    if (date === null) return 'false';
    const [held, own] = [`held.${this.quoted(DATE_COLUMN)}`, this.db.literal(date)];
    const isLaterBatch = batches ? `held.${this.quoted(BATCH_COLUMN)} > ${batches.last}` : 'false';
    return `(${held} > ${own} or ${held} = ${own} and ${isLaterBatch})`;
  }

  /** It updates rather than deletes, so that foreign keys and the table's other columns are left alone. */
  private async upsert(key: TableColumn[]): Promise<Counts> {
    const { db, table, write } = this;
    const names = key.map(({ name }) => db.quote(name));
    const matches = names.map((name) => `held.${name} = staged.${name}`).join(' and ');
    if (!key.every(isOwn)) await this.refuseTwins(names);
    const mark = (fate: number, condition: string) =>
      db.run(
        db.updateFrom({
          table: [STAGE, 'staged'],
          other: `${table} held`,
          set: [[FATE, String(fate)]],
          where: `${matches} and ${FATE} is null and ${condition}`,
        }),
      );
    const superseded = await mark(SUPERSEDED, this.isHeldNewer);
    const others = this.columns.filter((column) => !key.every(isOwn) || !key.includes(column));
    const set = others.map(({ name }): [string, string] => [db.quote(name), `staged.${db.quote(name)}`]);
    if ((await mark(REPLACES, 'true')) > 0 && set.length > 0) {
      const where = (rows: string) => `${matches} and ${FATE} = ${REPLACES} and ${rows}`;
      const update = (rows: string) =>
        db.updateFrom({ table: [table, 'held'], other: `${STAGE} staged`, set, where: where(rows) });
      await db.sift(update, write.count, this.refuse);
    }
    let newKeys = Number((await db.rows(`select count(*) from ${STAGE} where ${FATE} is null`))[0]?.[0]);
    await this.insert(`${FATE} is null`, (row, refusal) => {
      newKeys--;
      this.refuse(row, refusal);
    });
    return { superseded, newKeys };
  }

  /** Keys that differ in the result can be equal in the table, as `a` and `A` are under most of MySQL's collations. */
  private async refuseTwins(names: string[]): Promise<void> {
    const ranked = `select ${ROW}, row_number() over (partition by ${names.join(', ')} order by ${ROW}) as place from ${STAGE}`;
    const twins = (await this.db.rows(`select ${ROW} from (${ranked}) as ranked where place > 1`)).map(Number);
    const message = `the table takes its key (${names.join(', ')}) for that of an earlier row`;
    for (const row of twins) this.refuse(row, { message });
    for (let at = 0; at < twins.length; at += 10_000) {
      await this.db.run(
        `update ${STAGE} set ${FATE} = ${TWIN} where ${ROW} in (${twins.slice(at, at + 10_000).join(', ')})`,
      );
    }
  }
}
