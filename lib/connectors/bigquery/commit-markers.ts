import { partKey } from '../../core/modes';
import type { Write } from '../connector';
import { batchesOf, COMMITS } from '../databases/commit-markers';
import type { BigqueryApi, Parameters, Table } from './api';
import { quoteTable, type TableName } from './names';

const OF_THIS_DATE = 'run_date is not distinct from @date';

export function markerParameters(write: Pick<Write, 'date' | 'batches' | 'token'>): Parameters {
  const { first, last } = batchesOf(write);
  const integer = (value: number) => ({ type: 'INT64', value: String(value) });
  const date = { type: 'DATE', value: write.date };
  return { date, first: integer(first), last: integer(last), token: integer(write.token) };
}

/**
 * The marker table of one target: the token that last committed each date or range of batches, and one row whose
 * `version` counts the commits. Each target has its own, as transactions on one table cancel each other.
 * Its SQL needs the `markerParameters`.
 */
export class CommitMarkers {
  private readonly name: TableName;
  private readonly table: string;

  constructor(target: TableName) {
    this.name = { ...target, table: `${COMMITS}_${target.table}` };
    this.table = quoteTable(this.name);
  }

  /** A dataset's default expiration would remove the table, and the tokens with it. */
  async ensure(api: BigqueryApi): Promise<void> {
    const table = (await api.describe(this.name)) ?? (await this.create(api));
    if (!table?.expirationTime) return;
    const handle = api.dataset(this.name).table(this.name.table);
    // The API clears a setting that is null, which the client's types do not allow for.
    await api.request(() => handle.setMetadata({ expirationTime: null as never }));
  }

  /** The `version` row is created with the table: if each writer inserted it, their transactions would not conflict. */
  private async create(api: BigqueryApi): Promise<Table | undefined> {
    const columns = ['first_batch', 'last_batch', 'token', 'target_created'].map(
      (name) => `cast(null as int64) as ${name}`,
    );
    try {
      await api.run(
        `create table if not exists ${this.table} as select cast(null as date) as run_date, ${columns.join(', ')}, 0 as version`,
      );
    } catch (error) {
      if (!(await api.describe(this.name))) throw error;
    }
    return api.describe(this.name);
  }

  get token(): string {
    return this.tokenOf({ first: '@first', last: '@last' });
  }

  tokenOf({ first, last }: Record<'first' | 'last', number | string>): string {
    return `(select max(token) from ${this.table} where ${OF_THIS_DATE} and first_batch <= ${last} and last_batch >= ${first})`;
  }

  get version(): string {
    return `(select max(version) from ${this.table})`;
  }

  /** The revision of this table, and not of a dropped one of the same name. */
  revision(target: Table | undefined): string {
    const isOfTarget = `target_created = ${Number(target?.creationTime ?? 0)}`;
    return `(select ifnull(max(token), 0) from ${this.table} where run_date is null and ${isOfTarget})`;
  }

  recordRevision(target: Table, revision: number): string[] {
    return [
      `delete from ${this.table} where run_date is null and token is not null`,
      `insert into ${this.table} (first_batch, last_batch, token, target_created)
       values (0, 0, ${revision}, ${Number(target.creationTime ?? 0)})`,
    ];
  }

  async readRevision(api: BigqueryApi, target: Table): Promise<number> {
    return (await api.describe(this.name)) ? Number((await api.rows(`select ${this.revision(target)}`))[0]?.[0]) : 0;
  }

  /** A query for the dates that were committed to this table, and not to a dropped one of the same name. */
  dates(target: Table | undefined): string {
    return `select run_date from ${this.table} where target_created = ${Number(target?.creationTime ?? 0)}`;
  }

  /** The highest token of each date, or of each of its parts, that was committed to this table. */
  async tokens(api: BigqueryApi, target: Table, isByPart = false): Promise<Record<string, number>> {
    if (!(await api.describe(this.name))) return {};
    const rows = await api.rows(`select run_date, max(token), min(first_batch) from ${this.table}
      where target_created = ${Number(target.creationTime ?? 0)} and run_date is not null group by run_date${isByPart ? ', first_batch' : ''}`);
    return Object.fromEntries(
      rows.map(([date, token, part]) => [isByPart ? partKey(`${date}`, Number(part)) : date, Number(token)]),
    );
  }

  /** The update always changes a row, so of two commits that overlap in time BigQuery cancels one. */
  record(target: Table | undefined): string[] {
    return [
      `update ${this.table} set version = version + 1 where version is not null`,
      `delete from ${this.table} where ${OF_THIS_DATE} and first_batch >= @first and last_batch <= @last`,
      `insert into ${this.table} (run_date, first_batch, last_batch, token, target_created)
       values (@date, @first, @last, @token, ${Number(target?.creationTime ?? 0)})`,
    ];
  }
}
