import { type Change, DATE_COLUMN, otherUniqueKey, repeatedKeys, rowsWithoutKey } from '../../core/modes';
import type { Write } from '../connector';
import { findColumn } from '../databases/columns';
import { replacedRows, type Scope } from './change';
import { type Database, ROW, STAGE, type UniqueKey } from './database';
import { isOwn, qualified, shown, type TableColumn, type TableName } from './table';

const covers = (names: string[], others: string[]): boolean => others.every((name) => names.includes(name));

/**
 * Checks, before a date changes a table, that the table's rows and primary key fit the output's mode and key.
 * Other unique keys are ordinary constraints: a row that breaks one becomes a dead letter.
 */
export class KeyCheck {
  private readonly existing: string;

  constructor(
    private readonly db: Database,
    private readonly table: TableName,
    private readonly columns: { existing: TableColumn[]; staged: TableColumn[] },
    private readonly write: Write,
  ) {
    this.existing = `${qualified(table, db.quote)} existing`;
  }

  async run(change: Change): Promise<void> {
    if (change.kind !== 'upsert' && change.kind !== 'replace') return;
    const unique = (await this.db.uniqueKeys(this.table)).filter(({ columns }) =>
      columns.every((name) => findColumn(this.columns.staged, name)),
    );
    if (change.kind === 'replace') return this.checkReplace(change.scope, unique);
    const key = change.key.map((name) => findColumn(this.columns.staged, name)?.name ?? name);
    return this.checkMerge(key, unique);
  }

  private async checkMerge(key: string[], unique: UniqueKey[]): Promise<void> {
    const same = unique.filter(({ columns }) => covers(key, columns) && covers(columns, key));
    if (same.some(({ isPrimary }) => isPrimary)) return;
    const lacksKey = key.map((name) => `${this.existingValue(name)} is null`).join(' or ');
    if (await this.finds(`${this.existing} where ${this.existingValue(DATE_COLUMN)} is not null and (${lacksKey})`))
      throw rowsWithoutKey(shown(this.table), key);
    if (same.length > 0) return;
    if (await this.finds(`${this.joinedOn(key)} group by staged.${ROW} having count(*) > 1`))
      throw repeatedKeys(shown(this.table), key);
    for (const { columns } of unique.filter(({ columns, isPrimary }) => isPrimary && !covers(columns, key)))
      await this.refuseCollision(columns, `(${this.matches(key)}) is not true`);
  }

  /** If Daybook created the table for a merge and the mode has changed since, its primary key may reject new rows. */
  private async checkReplace(scope: Scope, unique: UniqueKey[]): Promise<void> {
    const primary = unique.find(({ isPrimary }) => isPrimary)?.columns;
    if (!primary || !this.columns.existing.filter(({ name }) => primary.includes(name)).every(isOwn)) return;
    const replaced = replacedRows(this.db, this.write, scope, (name) => this.existingValue(name));
    await this.refuseCollision(primary, `(${replaced}) is not true`);
  }

  /** Fails if a staged row has the same values in these columns as another, or as a row of the table that `stays`. */
  private async refuseCollision(columns: string[], stays: string): Promise<void> {
    const names = columns.map(this.db.quote);
    const hasValues = names.map((name) => `${name} is not null`).join(' and ');
    if (
      (await this.finds(`${this.joinedOn(columns)} where ${stays}`)) ||
      (await this.finds(`${STAGE} where ${hasValues} group by ${names.join(', ')} having count(*) > 1`))
    )
      throw otherUniqueKey(shown(this.table), columns);
  }

  /** A column that the table does not have yet is null in all its rows. */
  private existingValue(name: string): string {
    const column = findColumn(this.columns.existing, name);
    return column ? `existing.${this.db.quote(column.name)}` : 'null';
  }

  private matches(names: string[]): string {
    return names.map((name) => `${this.existingValue(name)} = staged.${this.db.quote(name)}`).join(' and ');
  }

  private joinedOn(names: string[]): string {
    return `${STAGE} staged join ${this.existing} on ${this.matches(names)}`;
  }

  private async finds(rows: string): Promise<boolean> {
    return (await this.db.rows(`select 1 from ${rows} limit 1`)).length > 0;
  }
}
