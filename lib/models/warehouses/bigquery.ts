import { randomUUID } from 'node:crypto';
import { ALREADY_EXISTS, type BigqueryApi, NOT_FOUND } from '../../connectors/bigquery/api';
import { fencedCommit } from '../../connectors/bigquery/fenced-commit';
import { duckdbTypeOf, type Field, findField, sqlTypeOf } from '../../connectors/bigquery/fields';
import { quote, quoteTable, STAGING_PREFIX, type TableName } from '../../connectors/bigquery/names';
import { StagedRows } from '../../connectors/bigquery/staged-rows';
import { incomingFields } from '../../connectors/bigquery/writer';
import type { Workspace } from '../../connectors/connector';
import { FencedError, JobError } from '../../core/errors';
import { SAMPLE_ROWS, type TestOutcome } from '../../engine/tests';
import type { Compiled } from '../dbt/compile';
import { checkKey, namesOf, repeatedKeyWarning, reshape } from '../graph/increments';
import type { ModelNode } from '../graph/nodes';
import type { Place } from '../graph/results';
import { modelWrite, writeRows } from './rows';
import type { Candidate, CommitTokens, Warehouse } from './warehouse';

const EXPIRING = 'options (expiration_timestamp = timestamp_add(current_timestamp(), interval 1 day))';

const columnsOf = (fields: Field[]) => fields.map((field) => ({ name: field.name, type: duckdbTypeOf(field) }));

/** `type` is the API's: TABLE, VIEW, MATERIALIZED_VIEW, EXTERNAL or SNAPSHOT. */
const dropStatement = (type: string, name: TableName): string =>
  `drop ${/TABLE|VIEW/.test(type) ? type.replace('_', ' ') : `${type} TABLE`} if exists ${quoteTable(name)}`;

function layoutClauses({ config: { partition_by, cluster_by, file_format } }: ModelNode): string {
  if (file_format === 'iceberg') throw new JobError("file_format='iceberg' is not supported in BigQuery.");
  const partition = Array.isArray(partition_by)
    ? partition_by.join(', ')
    : partition_by.data_type === 'date' && partition_by.granularity === 'day'
      ? partition_by.field
      : `${partition_by.data_type}_trunc(${partition_by.field}, ${partition_by.granularity})`;
  return `${partition && `partition by ${partition}`} ${cluster_by.length > 0 ? `cluster by ${cluster_by.join(', ')}` : ''}`;
}

/** Models that run inside BigQuery. A candidate is an expiring table beside the published one; rows never leave BigQuery. */
export class BigqueryWarehouse implements Warehouse {
  private readonly staged: TableName[] = [];

  constructor(
    private readonly connection: string,
    private readonly api: BigqueryApi,
    private readonly workspace: Workspace,
  ) {}

  placeOf({ relation }: ModelNode): Place {
    return { connection: this.connection, table: `${relation.schema}.${relation.identifier}` };
  }

  async hasTable(model: ModelNode): Promise<boolean> {
    return (await this.api.describe(this.nameOf(model)))?.type === 'TABLE';
  }

  async stageSeed(seed: ModelNode, query: string): Promise<Candidate> {
    await this.ensureDataset(seed);
    const write = {
      ...modelWrite(await writeRows(this.workspace, query)),
      token: Date.now(),
      decide: async () => ({ kind: 'insert' }) as const,
    };
    const fields = await incomingFields(this.workspace.session, write);
    const uploaded = new StagedRows(this.api, fields, fields);
    try {
      await uploaded.stage(this.nameOf(seed), write, this.workspace);
      return await this.stageTable(seed, { sql: uploaded.query, inputs: [] });
    } finally {
      await uploaded.drop();
    }
  }

  async stageView(model: ModelNode, { sql }: Compiled): Promise<Candidate> {
    const { fields } = await this.stage(model, `select * from (${sql}\n) limit 0`);
    const publish = (commit: CommitTokens) => this.replace(model, 'VIEW', `as ${sql}\n`, commit);
    return { relation: `(${sql}\n)`, columns: columnsOf(fields), rows: null, warnings: [], publish };
  }

  async stageTable(model: ModelNode, { sql }: Compiled): Promise<Candidate> {
    const layout = layoutClauses(model);
    const { table, fields, rows } = await this.stage(model, sql);
    if (model.config.materialized === 'incremental') checkKey(model.config.unique_key, namesOf(fields));
    const publish = (commit: CommitTokens) =>
      this.replace(model, 'TABLE', `${layout} as select * from ${table}`, commit);
    return { relation: table, columns: columnsOf(fields), rows, warnings: [], publish };
  }

  async stageIncrement(model: ModelNode, { sql }: Compiled): Promise<Candidate> {
    const target = quoteTable(this.nameOf(model));
    const existing = (await this.api.describe(this.nameOf(model)))?.fields ?? [];
    const incoming = await this.stage(model, sql);
    const { names, added, dropped, warnings } = reshape(model.config, namesOf(existing), namesOf(incoming.fields));
    const fieldOf = (name: string) => (findField(existing, name) ?? findField(incoming.fields, name)) as Field;
    const select = (fields: Field[]) =>
      `select ${names.map((name) => `${findField(fields, name) ? quote(name) : 'null'} as ${quote(name)}`).join(', ')}`;

    const key = model.config.unique_key.map(quote);
    const sameKey = key.map((name) => `_existing.${name} = _incoming.${name}`).join(' and ') || 'false';
    const isReplaced = `exists (select 1 from ${incoming.table} _incoming where ${sameKey})`;
    if (key.length > 0) {
      const isNull = key.map((name) => `${name} is null`).join(' or ');
      const faults = `select ${key} from ${incoming.table} group by ${key} having count(*) > 1 or ${isNull}`;
      const { sample } = await this.test('unique_key', { sql: faults, inputs: [] });
      if (sample.length > 0) warnings.push(...repeatedKeyWarning(model.config, sample));
    }
    const additions = `${select(incoming.fields)} from ${incoming.table}`;
    const kept = `${select(existing)} from ${target} _existing ${key.length > 0 ? `where not ${isReplaced}` : ''}`;

    const publish = async ({ token, over }: CommitTokens) => {
      await fencedCommit(this.api, this.nameOf(model), { date: null, token }, async ({ lastToken }) => {
        const afterCommit = dropped.map((name) => `alter table ${target} drop column if exists ${quote(name)}`);
        // An earlier try at this step has committed the rows.
        if (lastToken === token) return { afterCommit };
        if (lastToken !== over) throw new FencedError(lastToken);
        for (const name of added) {
          await this.api.run(
            `alter table ${target} add column if not exists ${quote(name)} ${sqlTypeOf(fieldOf(name))}`,
          );
        }
        const removal = key.length > 0 ? [`delete from ${target} _existing where ${isReplaced}`] : [];
        return { changes: [...removal, `insert into ${target} (${names.map(quote)}) ${additions}`], afterCommit };
      });
    };
    const columns = columnsOf(names.map(fieldOf));
    return { relation: `(${kept} union all ${additions})`, columns, rows: incoming.rows, warnings, publish };
  }

  async test(name: string, { sql }: Compiled): Promise<TestOutcome> {
    const failing = Number((await this.api.rows(`select count(*) from (${sql}\n)`))[0]?.[0]);
    if (failing === 0) return { name, failing, sample: [] };
    const rows = await this.api.rows(`select to_json_string(failed) from (${sql}\n) failed limit ${SAMPLE_ROWS}`);
    return { name, failing, sample: rows.map(String) };
  }

  /** Failing to drop a table costs nothing but a day's storage. */
  async close(): Promise<void> {
    await Promise.allSettled(this.staged.map((name) => this.api.drop(name)));
  }

  private nameOf({ relation }: ModelNode): TableName {
    return { project: this.api.client.projectId, dataset: relation.schema, table: relation.identifier };
  }

  private async ensureDataset(model: ModelNode): Promise<void> {
    const { api } = this;
    const name = this.nameOf(model);
    if (await api.request(() => api.dataset(name).getMetadata(), NOT_FOUND)) return;
    await api.request(() => api.client.createDataset(name.dataset), ALREADY_EXISTS);
  }

  private async stage(model: ModelNode, sql: string): Promise<{ table: string; fields: Field[]; rows: number }> {
    await this.ensureDataset(model);
    const name = { ...this.nameOf(model), table: STAGING_PREFIX + randomUUID().replaceAll('-', '') };
    this.staged.push(name);
    await this.api.run(`create table ${quoteTable(name)} ${EXPIRING} as select * from (${sql}\n)`);
    const table = await this.api.describe(name);
    return { table: quoteTable(name), fields: table?.fields ?? [], rows: Number(table?.numRows ?? 0) };
  }

  private async replace(model: ModelNode, type: 'TABLE' | 'VIEW', definition: string, { token }: CommitTokens) {
    const name = this.nameOf(model);
    await fencedCommit(this.api, name, { date: null, token }, async ({ existing }) => {
      // `or replace` cannot turn a table into a view, or the other way round.
      const removal = existing?.type && existing.type !== type ? [dropStatement(existing.type, name)] : [];
      return { afterCommit: [...removal, `create or replace ${type} ${quoteTable(name)} ${definition}`] };
    });
  }
}
