import type { Workspace } from '../../connectors/connector';
import { MissingInputError, UsageError } from '../../core/errors';
import { quoteName, readParquet } from '../../engine/sql';
import { blaming } from '../../engine/sql-errors';
import type { ProjectContext } from '../../project/context';
import { Relations } from '../warehouses/relations';
import { writeRows } from '../warehouses/rows';
import { storesOf } from './stores';

/** A query for a published model's rows, good while the workspace lasts. */
export async function readModel(context: ProjectContext, workspace: Workspace, name: string): Promise<string> {
  const stores = storesOf(context);
  const published = await stores.published(name);
  if (!published) {
    throw new MissingInputError(
      `the model "${name}" has not been built. Run "daybook models build --select +${name}".`,
    );
  }
  const relations = await Relations.open(stores, workspace);
  try {
    return await blaming(`the model "${name}"`, async () => {
      await relations.declare([{ relation: published.relation, origin: { model: name } }]);
      const { file } = await writeRows(workspace, `from ${relations.nameOf(published.relation)}`);
      return `select * from ${readParquet(file)}`;
    });
  } finally {
    await relations.close();
  }
}

/** Makes each published model that `isWanted` a view in the workspace's session, for `daybook query`. */
export async function exposeModels(
  context: ProjectContext,
  workspace: Workspace,
  isWanted: (name: string) => boolean,
  asOf?: string,
): Promise<void> {
  const stores = storesOf(context);
  const models = await context.ledger.documents.list('model');
  let relations: Relations | undefined;
  for (const { name, relation, place } of models.values()) {
    // An alias is a second name, unless it is another model's own.
    const names = [name, ...(models.has(relation.identifier) ? [] : [relation.identifier])].filter(isWanted);
    if (names.length === 0) continue;
    if (asOf && !(await stores.writer(place)).history) {
      throw new UsageError(`--as-of needs snapshots, and the model ${name} is not an Iceberg table.`);
    }
    relations ??= await Relations.open(stores, workspace);
    const known = relations;
    await blaming(`the model "${name}"`, async () => {
      const rows = await known.read(place, asOf);
      const view = rows && (await known.define(relation, rows));
      for (const as of view ? names : [])
        await workspace.session.run(`create or replace temp view ${quoteName(as)} as from ${view}`);
    });
  }
}
