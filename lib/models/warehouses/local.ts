import { isDeepStrictEqual } from 'node:util';
import type { Workspace } from '../../connectors/connector';
import { JobError } from '../../core/errors';
import type { Intent, Mode } from '../../core/modes';
import { subquery } from '../../engine/result';
import { nameList, quoteName, readParquet } from '../../engine/sql';
import { runTestQuery, type TestOutcome, testKey } from '../../engine/tests';
import type { Answer } from '../dbt/answers';
import type { Compiled } from '../dbt/compile';
import { relationSql } from '../dbt/context';
import type { Dialect } from '../dbt/dialects';
import { tokensOf } from '../dbt/tokens';
import { checkKey, namesOf, repeatedKeyWarning, reshape } from '../graph/increments';
import type { ModelNode } from '../graph/nodes';
import type { Place } from '../graph/results';
import { HookTables } from './hook-tables';
import { Relations, type Stores, type ViewDefinition } from './relations';
import { modelWrite, type ResultFile, withEnums, writeRows } from './rows';
import type { Candidate, CommitTokens, Warehouse } from './warehouse';

export interface LocalSettings {
  dialect: Dialect;
  path: string;
  /** The connection of an Iceberg catalog, for the models in that format. */
  catalog: string | undefined;
}

/** The schema of the view through which tests read a candidate. */
const STAGED = '_staged';

const MOST_ANSWERED_ROWS = 100_000;

const rowsIn = ({ file }: ResultFile): string => `from ${readParquet(file)}`;

function partitionsOf({ config: { partition_by, file_format } }: ModelNode): string[] {
  if (Array.isArray(partition_by)) return partition_by;
  return file_format === 'iceberg' ? [`${partition_by.granularity}(${partition_by.field})`] : [];
}

/** Models that run in DuckDB and are published as outputs are: in Parquet folders or Iceberg tables. */
export class LocalWarehouse implements Warehouse {
  readonly hooks: HookTables;

  private constructor(
    private readonly settings: LocalSettings,
    private readonly stores: Stores,
    private readonly workspace: Workspace,
    private readonly relations: Relations,
  ) {
    this.hooks = new HookTables(workspace.session, relations);
  }

  static async open(settings: LocalSettings, stores: Stores, workspace: Workspace): Promise<LocalWarehouse> {
    const relations = await Relations.open(stores, workspace);
    await relations.enter();
    return new LocalWarehouse(settings, stores, workspace, relations);
  }

  placeOf({ name, relation, config }: ModelNode): Place {
    const { catalog } = this.settings;
    const path = `${this.settings.path.replace(/\/+$/, '')}/${name}`;
    // A view's SQL may hold the value of an env_var, so it is kept with the data and not in the ledger.
    if (config.materialized === 'view') return { path: `${path}.view`, format: 'jsonl' };
    if (config.file_format !== 'iceberg') return { path, format: 'parquet' };
    if (catalog) return { connection: catalog, table: `${relation.schema}.${relation.identifier}` };
    return { path: `${path}.iceberg`, format: 'iceberg' };
  }

  async hasTable(model: ModelNode): Promise<boolean> {
    const existing = await this.relations.read(this.placeOf(model));
    if (existing) await this.relations.define(model.relation, existing);
    return existing !== undefined;
  }

  stageSeed(seed: ModelNode, query: string): Promise<Candidate> {
    return this.stageTable(seed, { sql: query, inputs: [] });
  }

  async stageView(model: ModelNode, { sql, inputs }: Compiled): Promise<Candidate> {
    const columns = await this.workspace.session.describe(await this.bind({ sql, inputs }));
    const definition = JSON.stringify({ sql, inputs } satisfies ViewDefinition);
    return {
      relation: await this.defineCandidate(model, sql),
      columns,
      rows: null,
      warnings: [],
      publish: async ({ token }) => {
        const row = await writeRows(this.workspace, 'select $definition as definition', { definition });
        return this.publish(model, row, 'overwrite', { token });
      },
    };
  }

  async stageTable(model: ModelNode, compiled: Compiled, isIncrement = false): Promise<Candidate> {
    const rows = await writeRows(this.workspace, await this.bind(compiled));
    if (model.config.materialized === 'incremental') checkKey(model.config.unique_key, namesOf(rows.columns));
    // An incremental model's later rows may bring other values, so its enums stay text.
    const enums = model.config.materialized === 'table' && rows.enums.length > 0 ? rows.enums : undefined;
    return {
      relation: await this.defineCandidate(model, withEnums(rowsIn(rows), enums)),
      enums,
      columns: rows.columns,
      rows: rows.count,
      warnings: [],
      publish: (commit) => this.publish(model, rows, 'overwrite', isIncrement ? commit : { token: commit.token }),
    };
  }

  async stageIncrement(model: ModelNode, compiled: Compiled): Promise<Candidate> {
    const { session } = this.workspace;
    const key = model.config.unique_key;
    const incoming = await writeRows(this.workspace, await this.bind(compiled));
    const existing = this.relations.nameOf(model.relation);
    const existingColumns = await session.describe(`from ${existing}`);
    const { names, warnings } = reshape(model.config, namesOf(existingColumns), namesOf(incoming.columns));

    const after = (old: string) => `select ${nameList(names)} from (from ${old} union all by name ${rowsIn(incoming)})`;
    const sameKey = key.map((name) => `_old.${quoteName(name)} = _new.${quoteName(name)}`).join(' and ');
    const kept = key.length > 0 ? `${existing} _old anti join (${rowsIn(incoming)}) _new on ${sameKey}` : existing;
    const whole = after(kept);
    const columns = await session.describe(whole);
    const keyFaults = key.length > 0 ? await testKey(session, readParquet(incoming.file), key) : [];
    const badKeys = keyFaults.flatMap(({ sample }) => sample);
    if (badKeys.length > 0) warnings.push(...repeatedKeyWarning(model.config, badKeys));

    // Destinations only add columns and upsert by a unique, non-null key. Anything more, such as a wider type, is a rewrite.
    const rewrites =
      badKeys.length > 0 || !isDeepStrictEqual(columns.slice(0, existingColumns.length), existingColumns);
    const publish = async (commit: CommitTokens) => {
      if (rewrites) return this.publish(model, await writeRows(this.workspace, whole), 'overwrite', commit);
      const rows = isDeepStrictEqual(columns, incoming.columns)
        ? incoming
        : await writeRows(this.workspace, after(`${existing} where false`));
      return this.publish(model, rows, key.length > 0 ? 'merge' : 'append', commit);
    };
    return { relation: await this.defineCandidate(model, whole), columns, rows: incoming.count, warnings, publish };
  }

  async exposeStaged({ relation, config }: ModelNode): Promise<void> {
    const staged = { schema: STAGED, identifier: relation.identifier };
    if (config.materialized === 'view') await this.relations.define(relation, `from ${this.relations.nameOf(staged)}`);
    else await this.hooks.fill(relation, staged);
  }

  async stageHooked(model: ModelNode, staged: Candidate, isIncremental: boolean): Promise<Candidate | undefined> {
    const isView = model.config.materialized === 'view';
    const isLeft = await this.hooks.finish(isView ? undefined : model.relation);
    if (!isLeft) return isView ? staged : undefined;
    const rows = { sql: `from ${this.relations.nameOf(model.relation)}`, inputs: [] };
    const hooked = await this.stageTable(model, rows, isIncremental);
    return { ...hooked, warnings: staged.warnings, rows: isIncremental ? staged.rows : hooked.rows };
  }

  async test(name: string, compiled: Compiled): Promise<TestOutcome> {
    return runTestQuery(this.workspace.session, name, await this.bind(compiled));
  }

  async query(compiled: Compiled): Promise<Answer> {
    const { session } = this.workspace;
    const query = await this.bind(compiled);
    const columns = await session.describe(query);
    const found = await session.rows<Record<string, string | null>>(
      `select columns(*)::varchar from (${query}) limit ${MOST_ANSWERED_ROWS + 1}`,
    );
    if (found.length > MOST_ANSWERED_ROWS)
      throw new JobError(`a template's query gives over ${MOST_ANSWERED_ROWS} rows.`);
    return { columns, rows: found.map((row) => columns.map(({ name }) => row[name] ?? null)) };
  }

  close(): Promise<void> {
    return this.relations.close();
  }

  /** Defines the inputs of a compiled query, and gives it in a form that can be a subquery. */
  private async bind({ sql, inputs }: Compiled): Promise<string> {
    await this.relations.declare(inputs);
    const query = `select * from ${subquery(sql)}`;
    if (!tokensOf(sql, 'duckdb').some((token) => /^pivot$/i.test(token))) return query;
    // A PIVOT that finds its own columns is several statements to DuckDB, which it will not prepare.
    await this.workspace.session.run(`create or replace temp table _pivoted as ${query}`);
    return 'from _pivoted';
  }

  private async defineCandidate({ relation: { identifier } }: ModelNode, query: string): Promise<string> {
    await this.relations.define({ schema: STAGED, identifier }, query);
    return relationSql(this.settings.dialect, { schema: STAGED, identifier });
  }

  private publish(
    model: ModelNode,
    rows: ResultFile,
    mode: Mode,
    commit: Pick<Intent, 'token' | 'over'>,
  ): Promise<void> {
    const { unique_key: key, materialized, keep_snapshots, keep_snapshots_for } = model.config;
    const partition_by = materialized === 'view' ? [] : partitionsOf(model);
    const write = { ...modelWrite(rows), ...commit, reshape: mode === 'overwrite' };
    const output = { ...this.placeOf(model), mode, key, partition_by, keep_snapshots, keep_snapshots_for };
    return this.stores.publish(output, write, this.workspace);
  }
}
