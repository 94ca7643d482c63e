import type { ModelConfig, RawMapping, TestConfig } from './config';
import type { LayoutFile } from './layout';
import type { SnapshotConfig } from './snapshots';

/** What SQL calls a model or a source. */
export interface Relation {
  /** Only in BigQuery, for a source in another project. */
  database?: string | undefined;
  schema: string;
  identifier: string;
}

interface NodeBase {
  /** A model's or a seed's name, `source:SOURCE.TABLE` or `test:NAME`. */
  id: string;
  name: string;
  /** Relative to the project, with `/`. */
  file: string;
  /** The folders between the root that it was found under, such as `models/`, and its file. */
  folders: string[];
  /** Undefined for the project's own. */
  package?: string | undefined;
  tags: string[];
  /** The ids of what it selects from. */
  reads: string[];
}

export interface Described {
  description: string;
  columns: { name: string; description: string }[];
}

/** A template of SQL statements. */
export type Hook = Pick<LayoutFile, 'path' | 'name' | 'text' | 'package'>;

export interface ModelNode extends NodeBase, Described {
  kind: 'model' | 'seed';
  relation: Relation;
  /** A seed is materialized as a table. */
  config: ModelConfig;
  /** All its settings as they were written, for `config.get`. */
  settings: RawMapping;
  snapshot?: SnapshotConfig | undefined;
  hooks: { pre: Hook[]; post: Hook[] };
}

/** A table in the DuckDB file at `path`, which is relative to the project. */
export interface DatabaseTable extends Relation {
  path: string;
}

/** Where a source's rows are: in a job's output, a seed, files, or a table of the warehouse that runs the models. */
export type SourceLocation =
  | { job: string; output: string }
  | { model: string }
  | { location: string }
  | { table: string; inFile?: DatabaseTable | undefined };

export interface SourceNode extends NodeBase, Described {
  kind: 'source';
  source: string;
  relation: Relation;
  origin: SourceLocation;
  /** Whether it is a job's output that goes to BigQuery, where the models run too. */
  isInWarehouse: boolean;
}

/** Rows, or a query for them. */
export type Fixture = RawMapping[] | string;

export interface UnitTest {
  model: string;
  /** By the id of the input that each stands for. The model's own id means `this`. */
  given: Map<string, Fixture>;
  expect: Fixture;
  overrides: Partial<Record<'macros' | 'vars' | 'env_vars', RawMapping | undefined>>;
}

export interface TestNode extends NodeBase {
  kind: 'test';
  config: TestConfig;
  /** Undefined for a test that is a SQL file. */
  generic?: { test: string; on: string; column: string | undefined; arguments: RawMapping };
  unit?: UnitTest;
  /** With `store_failures`: the table for its failing rows. */
  failures?: ModelNode;
}

export type Node = ModelNode | SourceNode | TestNode;

export const sourceId = (source: string, table: string): string => `source:${source}.${table}`;

export const isModel = (node: Node): node is ModelNode => node.kind === 'model' || node.kind === 'seed';

/** Whether building it publishes anything. */
export const isPublished = (node: Node): node is ModelNode => isModel(node) && node.config.materialized !== 'ephemeral';

/** `view`, `table`, `incremental`, `snapshot` or `ephemeral` for a model, and else its kind. */
export const materializationOf = (node: Node): string => {
  if (node.kind !== 'model') return node.kind;
  return node.snapshot ? 'snapshot' : node.config.materialized;
};

export const titleOf = (node: Node): string => (node.kind === 'source' ? `${node.source}.${node.name}` : node.name);

export const isPython = ({ file }: Pick<Node, 'file'>): boolean => /\.py$/i.test(file);
