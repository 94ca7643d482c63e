/** What the docs page of a project's models shows. All text is the user's own, and is not escaped. */
export interface ModelCatalog {
  project: string;
  /** The project's `__overview__` doc block, in Markdown, or empty. */
  overview: string;
  /** Sources, seeds and models, each after all that it reads. */
  entries: CatalogEntry[];
  /** `to` selects from `from`. Both are ids of entries. */
  edges: { from: string; to: string }[];
}

/** A test that reads several models is listed under each, with the same id. */
export interface CatalogTest {
  id: string;
  /** Such as `accepted_values`, or the name of a test's file. */
  name: string;
  /** Its arguments, and settings such as `where`, as text. */
  settings: [name: string, value: string][];
  /** Its failure is a warning, and blocks nothing. */
  onlyWarns: boolean;
}

export interface CatalogEntry {
  /** Unique: a model's or a seed's name, or `source:SOURCE.TABLE`. */
  id: string;
  /** `orders`, or `bronze.raw_events` for a source. */
  name: string;
  kind: 'source' | 'seed' | 'model';
  /** `view`, `table`, `incremental` or `ephemeral`; `seed` or `source` for those. */
  materialized: string;
  /** Where it is defined, relative to the project. */
  file: string;
  /** Markdown, or empty. */
  description: string;
  tags: string[];
  /** A column that is described but has not been built has no type. */
  columns: { name: string; type: string | null; description: string; tests: CatalogTest[] }[];
  /** Tests that belong to no one column. */
  tests: CatalogTest[];
  /** A model's SQL as it was written, Jinja included. */
  sql: string | null;
}
