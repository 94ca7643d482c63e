import { blaming } from '../../engine/sql-errors';
import type { ProjectContext } from '../../project/context';
import { compile } from '../dbt/compile';
import type { Manifest } from '../dbt/parse/manifest';
import type { Node } from '../graph/nodes';
import { storesOf } from './stores';

/** Each model's SQL. An incremental one that has been built shows its incremental form. */
export async function compileModels(
  context: ProjectContext,
  manifest: Manifest,
  nodes: Node[],
  run: { fullRefresh: boolean },
) {
  const compiled = [];
  for (const node of nodes) {
    if (node.kind !== 'model') continue;
    const { materialized, full_refresh = run.fullRefresh } = node.config;
    const isBuilt = (await storesOf(context).published(node.name)) !== undefined;
    const isIncremental = materialized === 'incremental' && isBuilt && !full_refresh;
    const { sql } = await blaming(node.file, async () => compile(manifest, node, { isIncremental }));
    compiled.push({ name: node.name, file: node.file, sql: context.project.environment.redact(sql) });
  }
  return compiled;
}
