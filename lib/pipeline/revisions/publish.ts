import { join } from 'node:path';
import type { Outcome, Write } from '../../connectors/connector';
import { type Publication, publish } from '../../connectors/publish';
import { sameName } from '../../core/columns';
import { DaybookError, FencedError, JobError, TransientError } from '../../core/errors';
import type { JobOutput } from '../../core/job';
import { Queues } from '../../core/queues';
import { addWarnings } from '../../core/receipt';
import { asStored, revisionAfter } from '../../core/revisions';
import type { Refusal } from '../../engine/refused';
import { writeResult } from '../../engine/result';
import { readParquet } from '../../engine/sql';
import type { Attempt } from '../attempt';
import { define } from './draft';
import { packKept } from './kept';
import { type Place, type Plan, planRevision } from './plan';

const MOST_PLANS = 50;

/** Of this process's dates that race for a target, all but one would be worked out in vain. */
const turns = new Queues(300_000);

/** Ends a commit before it changes anything, because its plan does not hold. */
class OutdatedPlan extends DaybookError {}

/**
 * Publishes a date of an output that has `delete` or is a history. The change is worked out from one revision of the
 * target, what it needs kept is put beside the target under a new number, and the commit makes that number the target's
 * revision if it still has the old one. So the rows and what is kept change together, or not at all.
 */
export class RevisedWrite {
  private readonly output: JobOutput;
  /** The positions in the result of the rows that the target has refused. */
  private readonly refused: number[] = [];

  constructor(
    private readonly attempt: Attempt,
    private readonly name: string,
    private readonly place: Place,
    /** The write of the whole result, whose `refuse` and `approve` are called as for any other output. */
    private readonly whole: Publication,
  ) {
    this.output = attempt.job.outputs[name] as JobOutput;
  }

  run(): Promise<Outcome> {
    return turns.run(this.output.target, async () => {
      for (let plans = 0; plans < MOST_PLANS; plans++) {
        const plan = await planRevision(this.attempt, this.name, this.place, this.refused);
        try {
          return await (plan.change ? this.commit(plan.base, plan.change) : this.leaveAsItIs(plan));
        } catch (error) {
          if (!(error instanceof OutdatedPlan)) throw error;
        }
      }
      throw new TransientError(`other writers of ${this.output.target} came first ${MOST_PLANS} times in a row`);
    });
  }

  private decider({ base, problem }: Plan, change: Awaited<ReturnType<Write['decide']>>): Write['decide'] {
    return async (state) => {
      if (state.token > this.whole.token) throw new FencedError(state.token);
      if ((await state.revision?.()) !== base) throw new OutdatedPlan('another write came first');
      if (problem) throw problem;
      return change;
    };
  }

  /** A problem is raised inside a commit, since one that was seen while another write was under way may be none. */
  private async leaveAsItIs(plan: Plan): Promise<Outcome> {
    const { writer, workspace } = this.place;
    const rows = await this.stage(`from ${readParquet(this.whole.file)} limit 0`);
    const decide = this.decider(plan, { kind: 'keep' });
    return { ...(await publish(writer, { ...this.whole, ...rows, decide }, workspace)), deleted: 0 };
  }

  private async stage(query: string): Promise<Pick<Write, 'file' | 'columns' | 'count'>> {
    const { session, folder } = this.place.workspace;
    const file = join(folder, `${crypto.randomUUID()}.parquet`);
    const { columns, count } = await writeResult(session, { query, file });
    const isRequired = (name: string) => this.whole.columns.some((it) => it.required && sameName(it.name, name));
    return { file, count, columns: columns.map((column) => ({ ...column, required: isRequired(column.name) })) };
  }

  private async commit(base: number, change: NonNullable<Plan['change']>): Promise<Outcome> {
    const { writer, shelf, workspace } = this.place;
    const { whole, output } = this;
    const { draft, manifest } = change;
    await define(workspace.session, '_upserts', draft.upserts);
    const upserts = await this.stage('select * exclude (_daybook_row) from _upserts');
    const revision = { id: revisionAfter(base), removals: await this.stage(draft.removals) };
    await shelf.save(revision.id, base, await packKept(workspace, manifest, draft.tables), workspace);

    const { deleted = 0, revised = [] } = manifest.dates[this.attempt.claim.date] ?? {};
    const outcomeOf = ({ superseded, tally }: Outcome): Outcome => ({
      written: draft.own - superseded,
      superseded: whole.count - this.refused.length - draft.own + superseded,
      deleted,
      ...(change.removalRows > 0 && { removal_rows: change.removalRows }),
      ...(draft.outdated.length > 0 && { outdated_dates: draft.outdated }),
      ...(revised.length > 0 && { revised_dates: revised }),
      ...(tally && { tally: { version: revision.id, rows: tally.rows } }),
      // A history is made whole by each of its revisions.
      before: { revision: base, rows: output.mode === 'history' && base > 0 ? undefined : change.rowsBefore },
    });
    const refusals = new Map<number, Refusal>();
    const upsert = { kind: 'upsert', key: asStored(output).key ?? [], isForced: output.mode === 'history' } as const;
    const publication: Publication = {
      ...whole,
      ...upserts,
      revision,
      decide: this.decider({ base }, upsert),
      refuse: (row, reason) => refusals.set(row, reason),
      approve(outcome) {
        // A refused row must neither end a version nor be kept as one.
        if (refusals.size > 0) throw new OutdatedPlan('the target refused some rows');
        whole.approve(outcomeOf(outcome));
      },
    };
    try {
      const outcome = outcomeOf(await publish(writer, publication, workspace));
      addWarnings(this.attempt.draft.receipt, change.warning ? [change.warning] : []);
      return outcome;
    } catch (error) {
      if (error instanceof OutdatedPlan && refusals.size > 0) await this.noteRefused(refusals);
      throw error;
    }
  }

  /** Passes the refusals on under the rows' positions in the result. */
  private async noteRefused(refusals: Map<number, Refusal>): Promise<void> {
    const rows = await this.place.workspace.session.rows<{ position: bigint; own: bigint | null }>(
      `select _position - 1 as position, _daybook_row as own
       from (select _daybook_row, row_number() over () as _position from _upserts)
       where _position - 1 in (select unnest(from_json($positions::varchar, '["BIGINT"]')))`,
      { positions: JSON.stringify([...refusals.keys()]) },
    );
    for (const { position, own } of rows) {
      const refusal = refusals.get(Number(position)) as Refusal;
      if (own === null) {
        throw new JobError(
          `${this.output.target} refused a version of another date, which this date changes. Let the table take it, and run the date again.`,
          refusal.message,
        );
      }
      this.refused.push(Number(own));
      this.whole.refuse(Number(own), refusal);
    }
  }
}
