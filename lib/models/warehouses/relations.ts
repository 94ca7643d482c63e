import { randomUUID } from 'node:crypto';
import type { OutputWriter, Workspace } from '../../connectors/connector';
import { JobError } from '../../core/errors';
import type { Output } from '../../core/schema/output';
import { subquery } from '../../engine/result';
import { quoteName, quoteText } from '../../engine/sql';
import type { Input } from '../dbt/compile';
import type { Relation, SourceLocation } from '../graph/nodes';
import type { Place, PublishedModel } from '../graph/results';
import { readDatabaseTable } from './database-file';
import { locationSql, plainPathTo } from './external-files';
import { type ModelWrite, withEnums } from './rows';

/** What the models need to know of their project. */
export interface Stores {
  projectDir: string;
  published(model: string): Promise<PublishedModel | undefined>;
  writer(place: Place): Promise<OutputWriter>;
  publish(
    output: Place & Omit<Output, 'allow_empty' | 'tests'>,
    write: ModelWrite,
    workspace: Workspace,
  ): Promise<void>;
  jobOutput(job: string, output: string): Promise<OutputWriter>;
}

export interface ViewDefinition {
  sql: string;
  inputs: Input[];
}

/**
 * Gives models and sources their `schema.name`s in DuckDB, as views of what is published. Temporary views have no
 * schemas, so these are in a database of their own, which no other session knows the name of.
 */
export class Relations {
  private readonly database = quoteName(`_models_${randomUUID()}`);
  private readonly declared = new Set<string>();
  private readonly reserved = new Set<string>();

  private constructor(
    private readonly stores: Stores,
    private readonly workspace: Workspace,
  ) {}

  static async open(stores: Stores, workspace: Workspace): Promise<Relations> {
    const relations = new Relations(stores, workspace);
    await workspace.session.run(
      `attach ':memory:' as ${relations.database}; set session file_search_path = ${quoteText(plainPathTo(stores.projectDir))}`,
    );
    return relations;
  }

  nameOf({ schema, identifier }: Relation): string {
    return `${this.database}.${quoteName(schema)}.${quoteName(identifier)}`;
  }

  /** Creates `relation` as a view of `query`, which may name other relations as `schema.name`. Gives its full name. */
  async define(relation: Relation, query: string): Promise<string> {
    const name = this.nameOf(relation);
    if (this.reserved.has(name)) return name;
    await this.workspace.session.run(
      `create schema if not exists ${this.database}.${quoteName(relation.schema)};
       create or replace view ${name} as select * from ${subquery(query)}`,
    );
    return name;
  }

  /** Keeps `define` off a name that a table has taken. */
  reserve(relation: Relation): void {
    this.reserved.add(this.nameOf(relation));
  }

  /** Lets the session's own queries name relations as `schema.name` too. */
  async enter(): Promise<void> {
    await this.workspace.session.run(`use ${this.database}`);
  }

  async declare(inputs: Input[]): Promise<void> {
    for (const { relation, origin } of inputs) {
      const key = JSON.stringify([relation.schema, relation.identifier]);
      if (this.declared.has(key)) continue;
      this.declared.add(key);
      await this.define(relation, await this.queryFor(origin));
    }
  }

  /** A query for what is at a place, to be given to `define`. Undefined when nothing is there. */
  async read(place: Place, asOf?: string): Promise<string | undefined> {
    const stored = await (await this.stores.writer(place)).read(this.workspace, undefined, asOf);
    if (!stored || !('format' in place && place.format === 'jsonl')) return stored;
    const [row] = await this.workspace.session.rows<{ definition: string }>(stored);
    const { sql, inputs } = JSON.parse(row?.definition ?? '') as ViewDefinition;
    await this.declare(inputs);
    return sql;
  }

  async close(): Promise<void> {
    // The session refuses statements once it has been cancelled.
    await this.workspace.session.connection.run(`use memory; detach ${this.database}`);
  }

  private async queryFor(origin: SourceLocation): Promise<string> {
    if ('location' in origin) return `from ${locationSql(origin.location, this.stores.projectDir)}`;
    if ('table' in origin && origin.inFile)
      return readDatabaseTable(this.workspace, this.stores.projectDir, origin.inFile);
    if ('table' in origin) throw new JobError(`nothing in this project holds ${origin.table}.`);
    if ('job' in origin) {
      const rows = await (await this.stores.jobOutput(origin.job, origin.output)).read(this.workspace);
      if (rows) return rows;
      throw new JobError(`${origin.job}.${origin.output} has no rows yet. Run "daybook catchup ${origin.job}" first.`);
    }
    const published = await this.stores.published(origin.model);
    const rows = published && (await this.read(published.place));
    if (rows) return withEnums(rows, published.enums);
    throw new JobError(`${origin.model} has not been built. Run "daybook models build --select +${origin.model}".`);
  }
}
