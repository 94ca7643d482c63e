import { BATCH_COLUMN, type Change, DATE_COLUMN } from '../../core/modes';
import type { Table } from './api';
import { type Field, findField, sqlTypeOf } from './fields';
import type { TableLayout } from './layout';
import { quote } from './names';
import type { StagedRows } from './staged-rows';

type Upsert = Extract<Change, { kind: 'upsert' }>;

/** The SQL that moves staged rows into their target. It needs the `markerParameters` and the rows' `keyRange`. */
export class Statements {
  private readonly names: string[];

  constructor(
    /** Quoted. */
    private readonly target: string,
    private readonly staged: StagedRows,
    private readonly write: { isDated: boolean; hasBatches: boolean },
    /** The keys that an upsert deletes first. */
    private readonly removals?: StagedRows,
  ) {
    this.names = staged.fields.map(({ name }) => quote(name));
  }

  /** A subquery for these columns of the target. A missing column is null, and a missing table has no rows. */
  existingRows(table: Table | undefined, fields: Field[] = [{ name: DATE_COLUMN, type: 'DATE' }]): string {
    const values = fields.map((field) => {
      const isThere = table && findField(table.fields, field.name);
      return `${isThere ? `_existing.${quote(field.name)}` : `cast(null as ${sqlTypeOf(field)})`} as ${quote(field.name)}`;
    });
    return `(select ${values.join(', ')} ${table ? `from ${this.target} as _existing` : 'limit 0'})`;
  }

  /**
   * A query for five counts: staged rows that are superseded, rows that the upsert adds, the target's rows, staged
   * keys that the target has more than once, and the target's rows with a null key.
   * Rows that were there before Daybook have no date, and count only once a date has replaced them.
   */
  upsertCounts(table: Table | undefined, change: Upsert): string {
    const { key } = change;
    const all = `${this.existingRows(table, this.staged.fields)} as _existing`;
    const existing = this.removals ? `(select * from ${all} where not ${this.isRemoved(key)}) as _existing` : all;
    const isUncounted = this.write.isDated ? `_existing.${DATE_COLUMN} is null` : 'false';
    const gain = `if(count(_existing.${quote(key[0] ?? '')}) = 0, 1, countif(${isUncounted}))`;
    const byKey = `select logical_or(${this.isExistingNewer(change)}) as is_superseded, ${gain} as gain, count(_existing.${quote(key[0] ?? '')}) as matches
      from (${this.staged.query}) as _staged left join ${existing} on ${this.sameKey(table, key)}
      group by ${key.map((name) => `_staged.${quote(name)}`).join(', ')}`;
    const lacksKey = key.map((name) => `_existing.${quote(name)} is null`).join(' or ');
    return `select superseded, ifnull(gained, 0), kept, repeats, keyless
      from (select countif(is_superseded) as superseded, sum(gain) as gained, countif(matches > 1) as repeats from (${byKey}))
      cross join (select count(*) as kept, countif(${lacksKey}) as keyless from ${existing} where not (${isUncounted}))`;
  }

  apply(table: Table, change: Exclude<Change, { kind: 'keep' }>): string[] {
    const removal = change.kind === 'replace' ? [this.removal(change.scope)] : [];
    if (change.kind === 'upsert' && this.removals)
      removal.push(`delete from ${this.target} as _existing where ${this.isRemoved(change.key)}`);
    if (this.staged.count === 0) return removal;
    const insert = `insert into ${this.target} (${this.names.join(', ')}) select * from (${this.staged.query}) as _staged`;
    if (change.kind !== 'upsert') return [...removal, insert];
    const sameKey = this.sameKey(table, change.key);
    const rows = `(${this.staged.query}) as _staged`;
    const isReplaced = `${sameKey} and not ${this.isExistingNewer(change)}`;
    const update = `update ${this.target} as _existing set ${this.names.map((name) => `${name} = _staged.${name}`).join(', ')}
      from ${rows} where ${isReplaced}`;
    return [
      ...removal,
      // An update is billed for all the columns of the blocks that it reads, and new keys need none.
      `if exists (select 1 from ${this.target} as _existing, ${rows} where ${isReplaced}) then ${update}; end if`,
      `${insert} where not exists (select 1 from ${this.target} as _existing where ${sameKey})`,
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

  /** BigQuery skips the blocks of a clustered table by a comparison with constants, but not by a join. */
  private sameKey(table: Table | undefined, key: string[]): string {
    // A collation may order text otherwise than the range was worked out.
    const isBounded = this.staged.keyRange && !findField(table?.fields ?? [], key[0] ?? '')?.collation;
    const range = isBounded ? [`_existing.${quote(key[0] ?? '')} between @lowest and @highest`] : [];
    return [...key.map((name) => `_existing.${quote(name)} = _staged.${quote(name)}`), ...range].join(' and ');
  }

  private isRemoved(key: string[]): string {
    const sameKey = key.map((name) => `_existing.${quote(name)} = _removed.${quote(name)}`).join(' and ');
    return `exists (select 1 from (${this.removals?.query}) as _removed where ${sameKey})`;
  }

  private isExistingNewer({ isForced }: Upsert): string {
    if (!this.write.isDated || isForced) return 'false';
    const laterBatch = ` or _existing.${DATE_COLUMN} = @date and _existing.${BATCH_COLUMN} > _staged.${BATCH_COLUMN}`;
    return `ifnull(_existing.${DATE_COLUMN} > @date${this.write.hasBatches ? laterBatch : ''}, false)`;
  }
}
