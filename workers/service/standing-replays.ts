import type { Runtime } from '../../activities/runtime';
import { digest } from '../../lib/core/digest';
import { letterListing } from '../../lib/pipeline/repair/review';
import { listOpen, unlessEnded } from '../open-workflows';
import { projectQueue } from '../queues';
import { searchableAs } from '../search-attributes';
import type { Temporal } from '../temporal';

/** Each job's `JOB/replay` workflow, to which the Web UI sends `replay` and `retry`. */
export class StandingReplays {
  /** By job: a digest of the run that was last told of the open letters, and of those letters. */
  private readonly told = new Map<string, string>();

  constructor(
    private readonly runtime: Runtime,
    private readonly temporal: Temporal,
  ) {}

  /** Opens those that are not open, and tells each when its job's letters have changed: a query cannot read the ledger. */
  async keep(jobs: Iterable<string>): Promise<void> {
    const { runtime, temporal } = this;
    const open = await listOpen(temporal, `WorkflowType = 'replay' and TaskQueue = '${projectQueue(runtime)}'`);
    const runIds = new Map(open.map(({ workflowId, runId }) => [workflowId, runId]));
    const tallies = await runtime.ledger.letters.tallies({ status: 'open' });
    for (const job of jobs) {
      const workflowId = `${temporal.prefix}${job}/replay`;
      const runId = runIds.get(workflowId) ?? (await this.start(workflowId, job));
      const state = digest([runId, tallies.filter((tally) => tally.job === job)]);
      if (this.told.get(job) === state) continue;
      const handle = temporal.client.workflow.getHandle(workflowId);
      await unlessEnded(handle.signal('letters_changed', await letterListing(runtime, job)));
      this.told.set(job, state);
    }
  }

  private async start(workflowId: string, job: string): Promise<string> {
    const { firstExecutionRunId } = await this.temporal.client.workflow.start('replay', {
      workflowId,
      workflowIdConflictPolicy: 'USE_EXISTING',
      taskQueue: projectQueue(this.runtime),
      args: [{ job, stayOpen: true }],
      staticSummary: `${job}: send "replay" or "retry" here`,
      ...searchableAs(this.temporal, { job }),
    });
    return firstExecutionRunId;
  }
}
