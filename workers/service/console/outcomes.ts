import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { UsageError } from '../../../lib/core/errors';
import type { Outcome } from '../../../lib/pages/console/protocol';
import type { Started } from '../../client/started';

export type Ending = Pick<Outcome, 'state' | 'lines'>;

/** Waits for a workflow's outcome, for as long as `up` runs. */
export type Follow = <Result>(starting: Promise<Started<Result>>) => Promise<Result>;

export interface Action {
  title: string;
  run(follow: Follow): Promise<Ending>;
}

const MOST_ENDED = 200;

/** Carries out actions, and keeps their outcomes for the page to ask about: a backfill outlasts any request. */
export class Outcomes {
  private readonly outcomes = new Map<string, Outcome>();
  private readonly followed = new Set<Promise<unknown>>();
  private readonly closing = new AbortController();
  private readonly closed = once(this.closing.signal, 'abort');

  constructor(private readonly explain: (error: unknown) => string) {}

  start({ title, run }: Action): Outcome {
    const ended = [...this.outcomes.values()].filter(({ state }) => state !== 'working');
    for (const { id } of ended.slice(0, -MOST_ENDED)) this.outcomes.delete(id);
    const outcome: Outcome = { id: randomUUID(), state: 'working', title, lines: ['Under way…'] };
    this.outcomes.set(outcome.id, outcome);
    void run(this.follow)
      .catch((error): Ending => ({ state: 'failed', lines: [this.explain(error)] }))
      .then((ending) => Object.assign(outcome, ending));
    return outcome;
  }

  get(id: string): Outcome {
    const outcome = this.outcomes.get(id);
    if (outcome) return outcome;
    throw new UsageError('"daybook up" has restarted since. The work goes on, and the page shows how it stands.');
  }

  /** Stops waiting. The workflows stay open, for the next worker. */
  async close(): Promise<void> {
    this.closing.abort();
    await Promise.allSettled(this.followed);
  }

  private readonly follow: Follow = (starting) => {
    const stopped = () => Promise.reject(new UsageError('"daybook up" is stopping. The work goes on when it is back.'));
    const waiting = starting.then(({ outcome, close }) =>
      Promise.race([outcome(), this.closed.then(stopped)]).finally(close),
    );
    this.followed.add(waiting);
    return waiting.finally(() => this.followed.delete(waiting));
  };
}
