import type { Column } from '../../core/columns';
import type { TestOutcome } from '../../engine/tests';
import type { Answer } from '../dbt/answers';
import type { Compiled } from '../dbt/compile';
import type { ModelNode } from '../graph/nodes';
import type { Place } from '../graph/results';
import type { HookTables } from './hook-tables';

export interface CommitTokens {
  /** The fencing token. A retry comes with the same one. */
  token: number;
  /** The token of the model's last commit when this build began, or 0. */
  over: number;
}

/** A model as it would be once published. No reader sees it yet. */
export interface Candidate {
  /** What tests select from, in the models' dialect. */
  relation: string;
  columns: Column[];
  enums?: Column[] | undefined;
  /** How many rows publishing it writes; null for a view. */
  rows: number | null;
  warnings: string[];
  /**
   * Throws a `FencedError` when a higher token has committed. An increment is only right on top of the rows that it
   * was worked out from, so it throws too when any other commit has come after `over`.
   */
  publish(commit: CommitTokens): Promise<void>;
}

/** Where models run and are kept, for the length of one step. */
export interface Warehouse {
  placeOf(model: ModelNode): Place;
  /** Whether the model has a table to add to. */
  hasTable(model: ModelNode): Promise<boolean>;
  /** `query` is DuckDB's. */
  stageSeed(seed: ModelNode, query: string): Promise<Candidate>;
  stageView(model: ModelNode, compiled: Compiled): Promise<Candidate>;
  stageTable(model: ModelNode, compiled: Compiled): Promise<Candidate>;
  stageIncrement(model: ModelNode, compiled: Compiled): Promise<Candidate>;
  test(name: string, compiled: Compiled): Promise<TestOutcome>;
  /** Runs a template's query, or a test's `fail_calc`. */
  query(compiled: Compiled): Promise<Answer>;
  /** Where hooks are not supported, these three are absent. */
  readonly hooks?: HookTables;
  /** Makes `this` name the model that was last staged, for its post-hooks. */
  exposeStaged?(model: ModelNode): Promise<void>;
  /** The staged model as its hooks have left it; undefined if they dropped it. */
  stageHooked?(model: ModelNode, staged: Candidate, isIncremental: boolean): Promise<Candidate | undefined>;
  /** Always called last. */
  close(): Promise<void>;
}
