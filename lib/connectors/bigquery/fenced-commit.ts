import { setTimeout as sleep } from 'node:timers/promises';
import { FencedError, messageOf, TransientError } from '../../core/errors';
import { Queues } from '../../core/queues';
import type { Write } from '../connector';
import type { BigqueryApi, Parameters, Table } from './api';
import { CommitMarkers, markerParameters } from './commit-markers';
import { isConflict } from './errors';
import { shown, type TableName } from './names';
import { OUTDATED, Preconditions } from './preconditions';

const MOST_TRIES = 8;
const PAUSE_MS = { first: 250, longest: 20_000 };

/**
 * One worker's commits to a table wait for each other. BigQuery would cancel transactions that overlap, and each commit
 * outdates what the others have read and paid for.
 */
const commits = new Queues(300_000);

/** The target at the start of one try. */
export interface CommitState {
  existing: Table | undefined;
  /** The token that last committed the same rows, or 0. It is no higher than the writer's. */
  lastToken: number;
  /** Whatever else is read through this is checked again in the transaction. */
  preconditions: Preconditions;
}

export interface CommitPlan {
  /** The table that the write's date is recorded for. A model has no dates, and leaves it out. */
  table?: Table | undefined;
  /** DML, which commits together with the token. */
  changes?: string[];
  /** What the changes need besides the `markerParameters`. */
  parameters?: Parameters;
  /**
   * DDL, which no transaction may hold. It follows in the same script, so it runs only if the token was stored, and a
   * stalled worker cannot delay it. It must be safe to repeat.
   */
  afterCommit?: string[];
}

/**
 * The commit of outputs and models alike: one script that checks the fencing token, stores the writer's own and makes
 * the changes. When another writer gets in first, `plan` is asked again. Gives the plan that was committed.
 */
export async function fencedCommit<Plan extends CommitPlan>(
  api: BigqueryApi,
  target: TableName,
  write: Pick<Write, 'date' | 'batches' | 'token'>,
  plan: (state: CommitState) => Promise<Plan>,
): Promise<Plan> {
  const markers = new CommitMarkers(target);
  await markers.ensure(api);
  async function attempt(): Promise<Plan> {
    const existing = await api.describe(target);
    const preconditions = new Preconditions(api, existing, markerParameters(write));
    const lastToken = Number(await preconditions.read(() => markers.token));
    if (lastToken > write.token) throw new FencedError(lastToken);
    const planned = await plan({ existing, lastToken, preconditions });
    const { table, changes = [], parameters, afterCommit = [] } = planned;
    const transaction = [preconditions.check(table), ...markers.record(table), ...changes];
    const script = ['begin transaction', ...transaction, 'commit transaction', ...afterCommit];
    await api.run(`${script.join(';\n')};`, { ...preconditions.parameters, ...parameters });
    return planned;
  }
  for (let tries = 1; ; tries++) {
    try {
      return await commits.run(shown(target), attempt);
    } catch (error) {
      if (!isConflict(error) && !messageOf(error).includes(OUTDATED)) throw error;
      if (tries === MOST_TRIES) throw new TransientError(`${shown(target)} is busy with other writes`);
      const pause = Math.random() * Math.min(PAUSE_MS.first * 2 ** tries, PAUSE_MS.longest);
      await sleep(pause, undefined, { signal: api.signal });
    }
  }
}
