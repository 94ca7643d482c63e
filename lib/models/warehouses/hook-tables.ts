import { JobError } from '../../core/errors';
import type { Session } from '../../engine/session';
import { quoteName } from '../../engine/sql';
import type { Compiled } from '../dbt/compile';
import type { Relation } from '../graph/nodes';
import type { Relations } from './relations';

/** Runs hooks' statements. They may change a model, so for them it is a table of the step's own, and not a view of files. */
export class HookTables {
  constructor(
    private readonly session: Session,
    private readonly relations: Relations,
  ) {}

  async execute({ sql, inputs }: Compiled): Promise<void> {
    await this.relations.declare(inputs);
    await this.session.run(sql);
  }

  /** Makes `relation` a table that holds the rows of `rows`, which may be itself. */
  async fill(relation: Relation, rows: Relation): Promise<void> {
    const copy = this.relations.nameOf({ ...relation, identifier: '_daybook_copy' });
    const kind = (await this.tables()).some(is(relation)) ? 'table' : 'view';
    await this.session.run(
      `create schema if not exists ${quoteName(relation.schema)};
       create table ${copy} as from ${this.relations.nameOf(rows)};
       drop ${kind} if exists ${this.relations.nameOf(relation)};
       alter table ${copy} rename to ${quoteName(relation.identifier)}`,
    );
    this.relations.reserve(relation);
  }

  /** Whether the hooks left the table `own`. Any other that they left is an error, as its rows would be lost. */
  async finish(own?: Relation): Promise<boolean> {
    // The database `memory` outlives the step, and is shared with other work.
    const strays = await this.tables("'memory'");
    for (const { schema, identifier } of strays) {
      await this.session.run(`drop table if exists memory.${quoteName(schema)}.${quoteName(identifier)}`);
    }
    const tables = await this.tables();
    const other = strays[0] ?? tables.find((table) => !own || !is(own)(table));
    if (!other) return tables.length > 0;
    throw new JobError(
      `a hook creates the table ${other.identifier}, which would not be kept. Make it a model or "temp", or "copy" the rows to a file.`,
    );
  }

  private tables(database = 'current_database()'): Promise<Relation[]> {
    return this.session.rows<Relation>(
      `select schema_name as schema, table_name as identifier from duckdb_tables() where database_name = ${database}`,
    );
  }
}

const is = (one: Relation) => (other: Relation) =>
  `${one.schema}.${one.identifier}`.toLowerCase() === `${other.schema}.${other.identifier}`.toLowerCase();
