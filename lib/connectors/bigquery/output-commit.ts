import { type Change, DATE_COLUMN, repeatedKeys, rowsWithoutKey, type TargetState } from '../../core/modes';
import type { Outcome, Write } from '../connector';
import type { BigqueryApi, Table } from './api';
import { CommitMarkers, markerParameters } from './commit-markers';
import { type CommitPlan, type CommitState, fencedCommit } from './fenced-commit';
import { quoteTable, shown } from './names';
import type { StagedRows } from './staged-rows';
import { Statements } from './statements';
import type { TargetTable } from './target';

/** Publishes an output's staged rows as its mode asks. */
export class OutputCommit {
  private readonly markers: CommitMarkers;
  private readonly statements: Statements;

  constructor(
    private readonly api: BigqueryApi,
    private readonly target: TargetTable,
    private readonly staged: StagedRows,
    private readonly write: Write,
    removals?: StagedRows,
  ) {
    this.markers = new CommitMarkers(target.name);
    const stamps = { isDated: write.date !== null, hasBatches: write.batches !== undefined };
    this.statements = new Statements(quoteTable(target.name), staged, stamps, removals);
  }

  async run(): Promise<Outcome> {
    return (await fencedCommit(this.api, this.target.name, this.write, (state) => this.plan(state))).outcome;
  }

  private async plan(state: CommitState): Promise<CommitPlan & { outcome: Outcome }> {
    const { target, write, statements } = this;
    const { existing } = state;
    const change = await write.decide(this.targetState(state));
    const outcome = await this.outcomeOf(change, state);
    write.approve(outcome);
    if (change.kind === 'keep') return { outcome, table: existing };
    if (write.reshape && change.kind === 'replace' && existing && !target.hasShapeOf(existing)) {
      return { outcome, table: existing, afterCommit: [statements.rebuild(target.layout)] };
    }
    const table = await target.prepare(existing, this.staged.fields);
    const revision = write.revision ? this.markers.recordRevision(table, write.revision.id) : [];
    return {
      outcome,
      table,
      changes: [...revision, ...statements.apply(table, change)],
      parameters: this.staged.keyRange,
    };
  }

  private targetState({ lastToken, preconditions }: CommitState): TargetState {
    const { markers, statements } = this;
    const newest = (table: Table | undefined) =>
      `(select max(run_date) from (${markers.dates(table)} union all select ${DATE_COLUMN} from ${statements.existingRows(table)}))`;
    const several = (table: Table | undefined) =>
      `((select count(distinct ${DATE_COLUMN}) from ${statements.existingRows(table)} where ${DATE_COLUMN} in (${markers.dates(table)})) > 1)`;
    const others = (table: Table | undefined) =>
      `exists (select 1 from ${statements.existingRows(table)} where not ifnull(${DATE_COLUMN} = @date, false))`;
    return {
      token: lastToken,
      tokenOf: async (parts) => Number(await preconditions.read(() => markers.tokenOf(parts))),
      revision: async () => Number(await preconditions.read((table) => markers.revision(table))),
      newestDate: async () => (await preconditions.read(newest)) || undefined,
      holdsSeveralDates: async () => (await preconditions.read(several)) === 'true',
      holdsOthers: async () => (await preconditions.read(others)) === 'true',
    };
  }

  private async outcomeOf(change: Change, { existing, preconditions }: CommitState): Promise<Outcome> {
    const { count } = this.staged;
    if (change.kind === 'keep') return { written: 0, superseded: count };
    if (change.kind !== 'upsert') return { written: count, superseded: 0 };
    // Every commit raises the version, so the transaction checks that instead of counting the rows again.
    const version = Number(await preconditions.read(() => this.markers.version)) + 1;
    const query = this.statements.upsertCounts(existing, change);
    const [counts] = await this.api.rows(query, { ...markerParameters(this.write), ...this.staged.keyRange });
    const [superseded = 0, newKeys = 0, kept = 0, repeats = 0, keyless = 0] = (counts ?? []).map(Number);
    if (this.write.date !== null && keyless > 0) throw rowsWithoutKey(shown(this.target.name), change.key);
    if (this.write.date !== null && repeats > 0) throw repeatedKeys(shown(this.target.name), change.key);
    return { written: count - superseded, superseded, newKeys, tally: { version, rows: kept + newKeys } };
  }
}
