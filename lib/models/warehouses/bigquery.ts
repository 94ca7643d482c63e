import { randomUUID } from 'node:crypto';
import type { BigqueryApi, Table } from '../../connectors/bigquery/api';
import { ensureDataset } from '../../connectors/bigquery/datasets';
import { fencedCommit } from '../../connectors/bigquery/fenced-commit';
import { duckdbTypeOf, type Field, findField, sqlTypeOf } from '../../connectors/bigquery/fields';
import { layoutKey } from '../../connectors/bigquery/layout';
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

/** BigQuery allows this only at the top of a statement, never in a subquery. */
const RECURSIVE = /\bwith\s+recursive\b/i;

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
  return `${partition && `partition by ${partition}`} ${cluster_by.length > 0 ? `cluster by ${cluster_by.join(', ')}` : ''}`.trim();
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
    await ensureDataset(this.api, this.nameOf(seed));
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
    const { table, fields } = await this.stage(model, sql, 'view');
    const publish = (commit: CommitTokens) => this.replace(model, 'VIEW', `as ${sql}\n`, commit);
    return { relation: table, columns: columnsOf(fields), rows: null, warnings: [], publish };
  }

  async stageTable(model: ModelNode, { sql }: Compiled): Promise<Candidate> {
    const layout = layoutClauses(model);
    const { table, fields, rows } = await this.stage(model, sql);
    if (model.config.materialized === 'incremental') checkKey(model.config.unique_key, namesOf(fields));
    // BigQuery itself says what the clauses come to, and a mistake in them shows before the old table is dropped.
    const empty = layout ? await this.stage(model, `select * from ${table} limit 0`, 'table', layout) : undefined;
    const publish = (commit: CommitTokens) =>
      this.replace(model, 'TABLE', `${layout} as select * from ${table}`, commit, empty?.described);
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
        // One statement for all the columns, since a table takes only five changes in ten seconds.
        const drops = dropped.map((name) => `drop column if exists ${quote(name)}`);
        const afterCommit = drops.length > 0 ? [`alter table ${target} ${drops.join(', ')}`] : [];
        // An earlier try at this step has committed the rows.
        if (lastToken === token) return { afterCommit };
        if (lastToken !== over) throw new FencedError(lastToken);
        const columns = added.map((name) => `add column if not exists ${quote(name)} ${sqlTypeOf(fieldOf(name))}`);
        if (columns.length > 0) await this.api.run(`alter table ${target} ${columns.join(', ')}`);
        // A delete is billed for the whole table, and new keys need none.
        const replaced = `${target} _existing where ${isReplaced}`;
        const removal =
          key.length > 0 ? [`if exists (select 1 from ${replaced}) then delete from ${replaced}; end if`] : [];
        return { changes: [...removal, `insert into ${target} (${names.map(quote)}) ${additions}`], afterCommit };
      });
    };
    const columns = columnsOf(names.map(fieldOf));
    return { relation: `(${kept} union all ${additions})`, columns, rows: incoming.rows, warnings, publish };
  }

  async test(name: string, { sql }: Compiled): Promise<TestOutcome> {
    const select = (columns: string) =>
      RECURSIVE.test(sql)
        ? `create temp table _failed as ${sql}\n; select ${columns} from _failed failed`
        : `select ${columns} from (${sql}\n) failed`;
    const failing = Number((await this.api.rows(select('count(*)')))[0]?.[0]);
    if (failing === 0) return { name, failing, sample: [] };
    const rows = await this.api.rows(`${select('to_json_string(failed)')} limit ${SAMPLE_ROWS}`);
    return { name, failing, sample: rows.map(String) };
  }

  async query(): Promise<never> {
    throw new JobError('queries while rendering and "fail_calc" are not supported in BigQuery.');
  }

  /** Failing to drop a table costs nothing but a day's storage. */
  async close(): Promise<void> {
    await Promise.allSettled(this.staged.map((name) => this.api.drop(name)));
  }

  private nameOf({ relation }: ModelNode): TableName {
    return { project: this.api.client.projectId, dataset: relation.schema, table: relation.identifier };
  }

  private async stage(model: ModelNode, sql: string, kind: 'table' | 'view' = 'table', layout = '') {
    const name = { ...this.nameOf(model), table: STAGING_PREFIX + randomUUID().replaceAll('-', '') };
    await ensureDataset(this.api, name, sql);
    this.staged.push(name);
    await this.api.run(`create ${kind} ${quoteTable(name)} ${layout} ${EXPIRING} as ${sql}\n`);
    const described = await this.api.describe(name);
    return {
      table: quoteTable(name),
      described,
      fields: described?.fields ?? [],
      rows: Number(described?.numRows ?? 0),
    };
  }

  /** `laidOut` is a table that is partitioned and clustered as the new one will be. */
  private async replace(
    model: ModelNode,
    type: 'TABLE' | 'VIEW',
    definition: string,
    { token }: CommitTokens,
    laidOut?: Table,
  ) {
    const name = this.nameOf(model);
    await fencedCommit(this.api, name, { date: null, token }, async ({ existing }) => {
      // `or replace` can neither turn a table into a view, or back, nor change how it is partitioned or clustered.
      const isInTheWay = existing && (existing.type !== type || layoutKey(existing) !== layoutKey(laidOut ?? {}));
      const removal = isInTheWay ? [dropStatement(existing.type ?? type, name)] : [];
      return { afterCommit: [...removal, `create or replace ${type} ${quoteTable(name)} ${definition}`] };
    });
  }
}
