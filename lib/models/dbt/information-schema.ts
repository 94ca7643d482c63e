import { quoteText } from '../../engine/sql';
import type { ModelNode } from '../graph/nodes';
import { tokensOf } from './tokens';

const LISTING = /'(?:[^']|'')*'|(?:(?:\w+|"[^"]+")\.)?"?information_schema"?\."?(tables|columns)\b"?/gi;
const CATALOG = /^"?(information_schema|pg_catalog|duckdb_(tables|views|columns|schemas))"?$/i;

/** The session's own listing, cut down to the models and with the names and types that dbt would show. */
function listing(view: string, database: string, models: ModelNode[]): string {
  const among = (some: ModelNode[]) =>
    `list_contains([${some.map(({ relation }) => quoteText(`${relation.schema}.${relation.identifier}`))}], table_schema || '.' || table_name)`;
  const views = models.filter(({ config }) => config.materialized === 'view');
  const type = /tables/i.test(view) ? `, if(${among(views)}, 'VIEW', 'BASE TABLE') as table_type` : '';
  return `(select * replace (${quoteText(database)} as table_catalog${type}) from information_schema.${view}
    where table_catalog = current_database() and ${among(models)})`;
}

/** Has `information_schema.tables` and `.columns` list the built models. DuckDB's other listings would show too little. */
export function withListings(sql: string, database: string, built: () => ModelNode[]): string {
  const others = sql.replace(LISTING, ' ');
  const refused = tokensOf(others, 'duckdb').find((token) => CATALOG.test(token));
  if (refused) {
    throw new Error(
      `"${refused}" is not supported in a template's query, but for information_schema.tables and .columns`,
    );
  }
  return sql.replace(LISTING, (text, view?: string) => (view ? listing(view, database, built()) : text));
}
