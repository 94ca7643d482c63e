import { type Dict, signature, textOf } from '../jinja/values';
import { asRelation, columnObject, type Lookups, resultOf, Unanswered } from './answers';
import type { Dialect } from './dialects';
import { StrictObject, withLazy } from './objects';

function unanswered(): never {
  throw new Unanswered();
}

/** For a parse with `execute` true, which ends at the first question. */
export const NO_ANSWERS: Lookups = {
  query: unanswered,
  find: unanswered,
  columns: unanswered,
  drop: unanswered,
  graph: unanswered,
};

/** The name by which the built-in `statement` macro runs its query. */
export const RUN_STATEMENT = '_daybook_statement';

/** The globals and the adapter's methods that look at the warehouse. Without `lookups`, `execute` is false and they find nothing. */
export function queryGlobals(dialect: Dialect, lookups: Lookups | undefined): { globals: Dict; adapter: Dict } {
  const results = new Map<unknown, unknown>();
  const run = (sql: unknown) => (lookups ? resultOf(lookups.query(textOf(sql))) : null);
  const load_relation = signature(['relation'], (relation) => lookups?.find(asRelation(relation)) ?? null);
  const get_columns_in_relation = signature(['relation'], (relation) =>
    (lookups?.columns(asRelation(relation)) ?? []).map((column) => columnObject(dialect, column)),
  );
  const get_relation = signature(
    ['database', 'schema', 'identifier'],
    (_, schema, identifier) => lookups?.find({ schema: textOf(schema), identifier: textOf(identifier) }) ?? null,
  );
  const drop_relation = signature(['relation'], (relation) => lookups?.drop(asRelation(relation)) ?? '');
  const graph = withLazy(new StrictObject('graph', {}), [
    ['nodes', () => lookups?.graph().nodes ?? {}],
    ['sources', () => lookups?.graph().sources ?? {}],
  ]);
  const globals = {
    execute: lookups !== undefined,
    run_query: signature(['sql'], (sql) => run(sql)?.table ?? null),
    [RUN_STATEMENT]: ([name, sql]: unknown[]) => void results.set(name, run(sql)),
    load_result: signature(['name'], (name) => results.get(name) ?? null),
    load_relation,
    load_cached_relation: load_relation,
    get_columns_in_relation,
    graph,
  };
  return { globals, adapter: { get_columns_in_relation, get_relation, drop_relation } };
}
