import { randomUUID } from 'node:crypto';
import { CommitMarkers } from '../../connectors/bigquery/commit-markers';
import { offeredFields } from '../../connectors/bigquery/destination';
import { duckdbTypeOf, type Field, findField, sqlTypeOf } from '../../connectors/bigquery/fields';
import { quote, quoteTable, STAGING_PREFIX, type TableName } from '../../connectors/bigquery/names';
import type { BigquerySettings } from '../../connectors/bigquery/settings';
import { StagedRows } from '../../connectors/bigquery/staged-rows';
import { ALREADY_EXISTS, BigqueryApi as Bigquery, NOT_FOUND } from '../../connectors/bigquery/warehouse';
import type { Workspace } from '../../connectors/connector';
import { FencedError, JobError } from '../../core/errors';
import { SAMPLE_ROWS, type TestOutcome } from '../../engine/tests';
import type { Compiled } from '../dbt/compile';
import { checkKey, namesOf, repeatedKeyWarning, reshape } from '../graph/increments';
import type { ModelNode } from '../graph/nodes';
import type { Place } from '../graph/results';
import { modelWrite, writeRows } from './rows';
import type { Candidate, Commit, Warehouse } from './warehouse';

const EXPIRING = 'options (expiration_timestamp = timestamp_add(current_timestamp(), interval 1 day))';

const columnsOf = (fields: Field[]) => fields.map((field) => ({ name: field.name, type: duckdbTypeOf(field) }));

function layoutOf({ config: { partition_by, cluster_by, file_format } }: ModelNode): string {
  if (file_format === 'iceberg') throw new JobError("file_format='iceberg' is not supported in BigQuery.");
  const partition = Array.isArray(partition_by)
    ? partition_by.join(', ')
    : partition_by.data_type === 'date' && partition_by.granularity === 'day'
      ? partition_by.field
      : `${partition_by.data_type}_trunc(${partition_by.field}, ${partition_by.granularity})`;
  return `${partition && `partition by ${partition}`} ${cluster_by.length > 0 ? `cluster by ${cluster_by.join(', ')}` : ''}`;
}

/** Models that run inside BigQuery. A candidate is an expiring table beside the published one; no row comes here. */
class BigqueryWarehouse implements Warehouse {
  private readonly staged: TableName[] = [];

  constructor(
    private readonly connection: string,
    private readonly bigquery: Bigquery,
    private readonly workspace: Workspace,
  ) {}

  placeOf({ relation }: ModelNode): Place {
    return { connection: this.connection, table: `${relation.schema}.${relation.identifier}` };
  }

  async holds(model: ModelNode): Promise<boolean> {
    return (await this.bigquery.describe(this.nameOf(model)))?.type === 'TABLE';
  }

  async stageSeed(seed: ModelNode, query: string): Promise<Candidate> {
    await this.ensureDataset(seed);
    const write = {
      ...modelWrite(await writeRows(this.workspace, query)),
      token: Date.now(),
      decide: async () => ({ kind: 'insert' }) as const,
    };
    const fields = await offeredFields(this.workspace.session, write);
    const uploaded = new StagedRows(this.bigquery, fields, fields);
    try {
      await uploaded.stage(this.nameOf(seed), write, this.workspace);
      return await this.stageTable(seed, { sql: uploaded.query, inputs: [] });
    } finally {
      await uploaded.drop();
    }
  }

  async stageView(model: ModelNode, { sql }: Compiled): Promise<Candidate> {
    const { fields } = await this.stage(model, `select * from (${sql}\n) limit 0`);
    const publish = (commit: Commit) => this.replace(model, 'VIEW', `as ${sql}\n`, commit);
    return { relation: `(${sql}\n)`, columns: columnsOf(fields), rows: null, warnings: [], publish };
  }

  async stageTable(model: ModelNode, { sql }: Compiled): Promise<Candidate> {
    const layout = layoutOf(model);
    const { table, fields, rows } = await this.stage(model, sql);
    if (model.config.materialized === 'incremental') checkKey(model.config.unique_key, namesOf(fields));
    const publish = (commit: Commit) => this.replace(model, 'TABLE', `${layout} as select * from ${table}`, commit);
    return { relation: table, columns: columnsOf(fields), rows, warnings: [], publish };
  }

  async stageIncrement(model: ModelNode, { sql }: Compiled): Promise<Candidate> {
    const target = quoteTable(this.nameOf(model));
    const held = (await this.bigquery.describe(this.nameOf(model)))?.fields ?? [];
    const fresh = await this.stage(model, sql);
    const { names, added, dropped, warnings } = reshape(model.config, namesOf(held), namesOf(fresh.fields));
    const fieldOf = (name: string) => (findField(held, name) ?? findField(fresh.fields, name)) as Field;
    const select = (fields: Field[]) =>
      `select ${names.map((name) => `${findField(fields, name) ? quote(name) : 'null'} as ${quote(name)}`).join(', ')}`;

    const key = model.config.unique_key.map(quote);
    const sameKey = key.map((name) => `held.${name} = fresh.${name}`).join(' and ') || 'false';
    const isReplaced = `exists (select 1 from ${fresh.table} fresh where ${sameKey})`;
    if (key.length > 0) {
      const isNull = key.map((name) => `${name} is null`).join(' or ');
      const faults = `select ${key} from ${fresh.table} group by ${key} having count(*) > 1 or ${isNull}`;
      const { sample } = await this.test('unique_key', { sql: faults, inputs: [] });
      if (sample.length > 0) warnings.push(...repeatedKeyWarning(model.config, sample));
    }
    const additions = `${select(fresh.fields)} from ${fresh.table}`;
    const kept = `${select(held)} from ${target} held ${key.length > 0 ? `where not ${isReplaced}` : ''}`;

    const publish = async ({ token, over }: Commit) => {
      // No transaction may change a table's columns.
      for (const name of added) {
        await this.bigquery.run(
          `alter table ${target} add column if not exists ${quote(name)} ${sqlTypeOf(fieldOf(name))}`,
        );
      }
      const removal = key.length > 0 ? [`delete from ${target} held where ${isReplaced}`] : [];
      const changes = [...removal, `insert into ${target} (${names.map(quote)}) ${additions}`];
      await this.commit(model, token, changes, (last) => last === over && last !== token).catch((error) => {
        // An earlier try at this step has made the commit.
        if (!(error instanceof FencedError && error.token === token)) throw error;
      });
      for (const name of dropped) await this.bigquery.run(`alter table ${target} drop column if exists ${quote(name)}`);
    };
    const columns = columnsOf(names.map(fieldOf));
    return { relation: `(${kept} union all ${additions})`, columns, rows: fresh.rows, warnings, publish };
  }

  async test(name: string, { sql }: Compiled): Promise<TestOutcome> {
    const failing = Number((await this.bigquery.rows(`select count(*) from (${sql}\n)`))[0]?.[0]);
    if (failing === 0) return { name, failing, sample: [] };
    const rows = await this.bigquery.rows(`select to_json_string(failed) from (${sql}\n) failed limit ${SAMPLE_ROWS}`);
    return { name, failing, sample: rows.map(String) };
  }

  /** Failing to drop a table costs nothing but a day's storage. */
  async close(): Promise<void> {
    await Promise.allSettled(this.staged.map((name) => this.drop(name)));
  }

  private nameOf({ relation }: ModelNode): TableName {
    return { project: this.bigquery.client.projectId, dataset: relation.schema, table: relation.identifier };
  }

  private async drop(name: TableName): Promise<void> {
    await this.bigquery.request(() => this.bigquery.dataset(name).table(name.table).delete(), NOT_FOUND);
  }

  private async ensureDataset(model: ModelNode): Promise<void> {
    const { bigquery } = this;
    const name = this.nameOf(model);
    if (await bigquery.request(() => bigquery.dataset(name).getMetadata(), NOT_FOUND)) return;
    await bigquery.request(() => bigquery.client.createDataset(name.dataset), ALREADY_EXISTS);
  }

  private async stage(model: ModelNode, sql: string): Promise<{ table: string; fields: Field[]; rows: number }> {
    await this.ensureDataset(model);
    const name = { ...this.nameOf(model), table: STAGING_PREFIX + randomUUID().replaceAll('-', '') };
    this.staged.push(name);
    await this.bigquery.run(`create table ${quoteTable(name)} ${EXPIRING} as select * from (${sql}\n)`);
    const table = await this.bigquery.describe(name);
    return { table: quoteTable(name), fields: table?.fields ?? [], rows: Number(table?.numRows ?? 0) };
  }

  /** Replacing a table is atomic but cannot be part of a transaction, so it follows the one that checks the token. */
  private async replace(model: ModelNode, type: 'TABLE' | 'VIEW', definition: string, { token }: Commit) {
    const name = this.nameOf(model);
    await this.commit(model, token, [], (last) => last <= token);
    const found = await this.bigquery.describe(name);
    if (found && found.type !== type) await this.drop(name);
    await this.bigquery.run(`create or replace ${type} ${quoteTable(name)} ${definition}`);
  }

  /** Stores the token and makes the changes together, if `follows` accepts the last token and that has not changed. */
  private async commit(model: ModelNode, token: number, changes: string[], follows: (last: number) => boolean) {
    const marks = new CommitMarkers(this.nameOf(model));
    await marks.ensure(this.bigquery);
    const integer = (value: number) => ({ type: 'INT64', value: String(value) });
    const parameters = {
      date: { type: 'DATE', value: null },
      first: integer(0),
      last: integer(0),
      token: integer(token),
    };
    const lastToken = async () => Number((await this.bigquery.rows(`select ${marks.token}`, parameters))[0]?.[0]);
    const last = await lastToken();
    if (!follows(last)) throw new FencedError(last);
    const guard = `assert ifnull(${marks.token}, 0) = ${last}`;
    const script = ['begin transaction', guard, ...marks.record(undefined), ...changes, 'commit transaction'];
    await this.bigquery.run(`${script.join(';\n')};`, parameters).catch(async (error) => {
      const now = await lastToken();
      if (now !== token) throw now === last ? error : new FencedError(now);
    });
  }
}

export const openBigqueryWarehouse = async (
  connection: string,
  settings: BigquerySettings,
  projectDir: string,
  workspace: Workspace,
): Promise<Warehouse> =>
  new BigqueryWarehouse(connection, await Bigquery.open(settings, projectDir, workspace.session.signal), workspace);
