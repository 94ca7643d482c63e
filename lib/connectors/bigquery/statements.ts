import { BATCH_COLUMN, type Change, DATE_COLUMN } from '../../core/modes';
import type { Table } from './api';
import { type Field, findField, sqlTypeOf } from './fields';
import type { TableLayout } from './layout';
import { quote } from './names';
import type { StagedRows } from './staged-rows';

/** The SQL that moves staged rows into their target. It names `@date`, `@first` and `@last`. */
export class Statements {
  private readonly names: string[];

  constructor(
    /** Quoted. */
    private readonly target: string,
    private readonly staged: StagedRows,
    private readonly write: { isDated: boolean; hasBatches: boolean },
  ) {
    this.names = staged.fields.map(({ name }) => quote(name));
  }

  /** The target's rows with these columns, although it may not have them yet, or exist. */
  held(table: Table | undefined, fields: Field[] = [{ name: DATE_COLUMN, type: 'DATE' }]): string {
    const values = fields.map((field) => {
      const isThere = table && findField(table.fields, field.name);
      return `${isThere ? `_held.${quote(field.name)}` : `cast(null as ${sqlTypeOf(field)})`} as ${quote(field.name)}`;
    });
    return `(select ${values.join(', ')} ${table ? `from ${this.target} as _held` : 'limit 0'})`;
  }

  /**
   * A query for how many rows an upsert will leave out, how many it will add, how many the target has, how many of the
   * upsert's keys the target repeats, and how many of the target's rows lack the key.
   * Rows that were there before Daybook have no date, and count only once a date has replaced them.
   */
  upsertCounts(table: Table | undefined, key: string[]): string {
    const held = `${this.held(table, this.staged.fields)} as _held`;
    const isUncounted = this.write.isDated ? `_held.${DATE_COLUMN} is null` : 'false';
    const gain = `if(count(_held.${quote(key[0] ?? '')}) = 0, 1, countif(${isUncounted}))`;
    const byKey = `select logical_or(${this.heldIsNewer}) as is_superseded, ${gain} as gain, count(_held.${quote(key[0] ?? '')}) as matches
      from (${this.staged.query}) as _staged left join ${held} on ${this.sameKey(key)}
      group by ${key.map((name) => `_staged.${quote(name)}`).join(', ')}`;
    const lacksKey = key.map((name) => `_held.${quote(name)} is null`).join(' or ');
    return `select superseded, ifnull(gained, 0), kept, repeats, keyless
      from (select countif(is_superseded) as superseded, sum(gain) as gained, countif(matches > 1) as repeats from (${byKey}))
      cross join (select count(*) as kept, countif(${lacksKey}) as keyless from ${held} where not (${isUncounted}))`;
  }

  apply(change: Exclude<Change, { kind: 'keep' }>): string[] {
    const removal = change.kind === 'replace' ? [this.removal(change.scope)] : [];
    if (this.staged.count === 0) return removal;
    const insert = `insert into ${this.target} (${this.names.join(', ')}) select * from (${this.staged.query}) as _staged`;
    if (change.kind !== 'upsert') return [...removal, insert];
    const sameKey = this.sameKey(change.key);
    return [
      `update ${this.target} as _held set ${this.names.map((name) => `${name} = _staged.${name}`).join(', ')}
       from (${this.staged.query}) as _staged where ${sameKey} and not ${this.heldIsNewer}`,
      `${insert} where not exists (select 1 from ${this.target} as _held where ${sameKey})`,
    ];
  }

  /** Replaces the target with a table of the result's own columns. */
  rebuild({ timePartitioning, clustering }: TableLayout): string {
    const partition = findField(this.staged.fields, timePartitioning?.field ?? '');
    const day = (field: Field) => (field.type === 'DATE' ? quote(field.name) : `date(${quote(field.name)})`);
    const clauses = [
      partition && `partition by ${day(partition)}`,
      clustering?.fields && `cluster by ${clustering.fields.map(quote).join(', ')}`,
    ];
    return `create or replace table ${this.target} ${clauses.filter(Boolean).join(' ')} as ${this.staged.query}`;
  }

  private removal(scope: 'date' | 'batches' | 'all'): string {
    if (scope === 'all') return `truncate table ${this.target}`;
    const batches = scope === 'batches' ? ` and ${BATCH_COLUMN} between @first and @last` : '';
    const rows = `${this.target} where ${DATE_COLUMN} = @date${batches}`;
    // A delete is billed for all the columns of the partitions that it reads, and a new date or batch needs none.
    return `if exists (select 1 from ${rows}) then delete from ${rows}; end if`;
  }

  private sameKey(key: string[]): string {
    return key.map((name) => `_held.${quote(name)} = _staged.${quote(name)}`).join(' and ');
  }

  private get heldIsNewer(): string {
    if (!this.write.isDated) return 'false';
    const laterBatch = ` or _held.${DATE_COLUMN} = @date and _held.${BATCH_COLUMN} > _staged.${BATCH_COLUMN}`;
    return `ifnull(_held.${DATE_COLUMN} > @date${this.write.hasBatches ? laterBatch : ''}, false)`;
  }
}
