import type { Column } from '../../core/columns';
import type { TestStatus } from './config';
import type { Lineage } from './lineage';
import { materializationOf, type Node, type Relation, titleOf } from './nodes';

/** Where a model's rows are, in the keys of an output. `jsonl` is a view, whose one row is its definition. */
export type Place = { path: string; format: 'parquet' | 'iceberg' | 'jsonl' } | { connection: string; table: string };

/** The ledger's record of a model that has been built. */
export interface PublishedModel {
  name: string;
  relation: Relation;
  place: Place;
  token: number;
  columns: Column[];
  /** A table's enum columns, which are stored as text. */
  enums?: Column[] | undefined;
  lineage: Lineage;
}

export interface TestResult {
  name: string;
  /** `error` is a test that could not run. */
  status: TestStatus | 'error';
  failing: number;
  /** The first failing rows, as JSON. */
  sample: string[];
  error?: string;
}

/** What became of one step. It quotes rows and SQL, so it is kept in the ledger and not in workflow history. */
export interface StepResult {
  name: string;
  /** `view`, `table`, `incremental` or `seed`; for a step that only tests, what is tested. */
  materialized: string;
  status: 'succeeded' | 'failed' | 'skipped';
  /** How many rows were published; null for a view, or when nothing was. */
  rows: number | null;
  tests: TestResult[];
  warnings: string[];
  error: string | null;
}

/** For a node, or by its name for a hook of the run. */
export const emptyResult = (node: Node | string): StepResult => ({
  name: typeof node === 'string' ? node : titleOf(node),
  materialized: typeof node === 'string' ? 'hook' : materializationOf(node),
  status: 'failed',
  rows: null,
  tests: [],
  warnings: [],
  error: null,
});

export const blocksPublishing = ({ status }: TestResult): boolean => status === 'fail' || status === 'error';
