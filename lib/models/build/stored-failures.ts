import { FencedError } from '../../core/errors';
import type { Ledger } from '../../ledger/ledger';
import type { Compiled } from '../dbt/compile';
import { lineageAfter } from '../graph/lineage';
import type { ModelNode } from '../graph/nodes';
import type { PublishedModel } from '../graph/results';
import type { Warehouse } from '../warehouses/warehouse';

/** A slower run does not replace a later run's record. */
export const recordPublished = ({ documents }: Ledger, published: PublishedModel) =>
  documents.update('model', published.name, (held) => (held && held.token > published.token ? held : published));

/** Publishes a test's failing rows as `table`, in place of those of its last run. */
export async function storeFailures(
  ledger: Ledger,
  warehouse: Warehouse,
  table: ModelNode,
  rows: Compiled,
): Promise<void> {
  const token = await ledger.nextToken((await ledger.documents.get('model', table.name))?.token);
  const { columns, enums, publish } = await warehouse.stageTable(table, rows);
  try {
    await publish({ token, over: 0 });
  } catch (error) {
    if (!(error instanceof FencedError)) throw error;
    // Another run's rows stay, unless the ledger has lost count of the tokens.
    if ((await ledger.documents.get('model', table.name)) !== undefined) return;
    await ledger.nextToken(error.token);
    return storeFailures(ledger, warehouse, table, rows);
  }
  const { name, relation } = table;
  const lineage = lineageAfter(undefined, { outputs: {}, models: {} });
  await recordPublished(ledger, { name, relation, place: warehouse.placeOf(table), token, columns, enums, lineage });
}
