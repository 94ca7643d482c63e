import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, TransientError } from '../../core/errors';
import { type Change, DATE_COLUMN, repeatedKeys, rowsWithoutKey, type TargetState } from '../../core/modes';
import { Queues } from '../../core/queues';
import type { Outcome, Write } from '../connector';
import { batchesOf } from '../databases/commit-markers';
import { CommitMarkers } from './commit-markers';
import { isCollision } from './errors';
import { quoteTable, shown } from './names';
import { OUTDATED, Preconditions } from './preconditions';
import type { StagedRows } from './staged-rows';
import { Statements } from './statements';
import type { TargetTable } from './target';
import type { BigqueryApi, Parameters, Table } from './warehouse';

const MOST_TRIES = 8;
const PAUSE_MS = { first: 250, longest: 20_000 };

/** BigQuery cancels transactions that overlap on a table, so those of one worker wait for each other instead. */
const transactions = new Queues(300_000);

/** Publishes staged rows, and stores their token, in one transaction. */
export class Commit {
  private readonly marks: CommitMarkers;
  private readonly statements: Statements;
  private readonly parameters: Parameters;

  constructor(
    private readonly warehouse: BigqueryApi,
    private readonly target: TargetTable,
    private readonly staged: StagedRows,
    private readonly write: Write,
  ) {
    const { first, last } = batchesOf(write);
    const integer = (value: number) => ({ type: 'INT64', value: String(value) });
    this.marks = new CommitMarkers(target.name);
    this.statements = new Statements(quoteTable(target.name), staged, {
      isDated: write.date !== null,
      hasBatches: write.batches !== undefined,
    });
    this.parameters = {
      date: { type: 'DATE', value: write.date },
      first: integer(first),
      last: integer(last),
      token: integer(write.token),
    };
  }

  async run(signal: AbortSignal | undefined): Promise<Outcome> {
    await this.marks.ensure(this.warehouse);
    for (let tries = 1; ; tries++) {
      try {
        return await this.attempt();
      } catch (error) {
        if (!isCollision(error) && !messageOf(error).includes(OUTDATED)) throw error;
        if (tries === MOST_TRIES) throw new TransientError(`${shown(this.target.name)} is busy with other writes`);
        await sleep(Math.random() * Math.min(PAUSE_MS.first * 2 ** tries, PAUSE_MS.longest), undefined, { signal });
      }
    }
  }

  private async attempt(): Promise<Outcome> {
    const { warehouse, target, write, marks, statements } = this;
    const found = await warehouse.describe(target.name);
    const premises = new Preconditions(warehouse, found, this.parameters);
    const change = await write.decide(await this.holdings(premises));
    const outcome = await this.outcomeOf(change, premises, found);
    write.approve(outcome);

    const rebuilds = write.reshape && change.kind === 'replace' && found && !target.hasShapeOf(found);
    const table = rebuilds || change.kind === 'keep' ? found : await target.prepare(found, this.staged.fields);
    const changes = rebuilds ? [] : statements.apply(change);
    const script = [
      'begin transaction',
      premises.assertion(table),
      ...marks.record(table),
      ...changes,
      'commit transaction',
    ];
    // No transaction may change a table's columns, so this comes straight after the one that has checked the token.
    if (rebuilds) script.push(statements.rebuild(target.layout));
    await transactions.run(shown(target.name), () => warehouse.run(`${script.join(';\n')};`, premises.parameters));
    return outcome;
  }

  private async holdings(premises: Preconditions): Promise<TargetState> {
    const { marks, statements } = this;
    const newest = (table: Table | undefined) =>
      `(select max(run_date) from (${marks.dates(table)} union all select ${DATE_COLUMN} from ${statements.held(table)}))`;
    const several = (table: Table | undefined) =>
      `((select count(distinct ${DATE_COLUMN}) from ${statements.held(table)} where ${DATE_COLUMN} in (${marks.dates(table)})) > 1)`;
    const others = (table: Table | undefined) =>
      `exists (select 1 from ${statements.held(table)} where not ifnull(${DATE_COLUMN} = @date, false))`;
    return {
      token: Number(await premises.ask(() => marks.token)),
      newestDate: async () => (await premises.ask(newest)) || undefined,
      holdsSeveralDates: async () => (await premises.ask(several)) === 'true',
      holdsOthers: async () => (await premises.ask(others)) === 'true',
    };
  }

  private async outcomeOf(change: Change, premises: Preconditions, table: Table | undefined): Promise<Outcome> {
    const { count } = this.staged;
    if (change.kind === 'keep') return { written: 0, superseded: count };
    if (change.kind !== 'upsert') return { written: count, superseded: 0 };
    // The counts hold for as long as the version does, which is far cheaper to check again than they are.
    const version = Number(await premises.ask(() => this.marks.version)) + 1;
    const [counts] = await this.warehouse.rows(this.statements.upsertCounts(table, change.key), this.parameters);
    const [superseded = 0, newKeys = 0, kept = 0, repeats = 0, keyless = 0] = (counts ?? []).map(Number);
    if (this.write.date !== null && keyless > 0) throw rowsWithoutKey(shown(this.target.name), change.key);
    if (this.write.date !== null && repeats > 0) throw repeatedKeys(shown(this.target.name), change.key);
    return { written: count - superseded, superseded, newKeys, tally: { version, rows: kept + newKeys } };
  }
}
