import type { DateSelection, Plan, RunRequest, RunSettings } from '../lib/core/run';
import { reviewAfter } from '../lib/pipeline/after/owed';
import { mayInline } from '../lib/pipeline/inline';
import { mirrorLetters } from '../lib/pipeline/mirror';
import { planFor, selectDates, yieldsToOthers } from '../lib/pipeline/plan';
import { openSnapshot, takeSnapshot } from '../lib/pipeline/snapshots';
import { expireInput } from '../lib/pipeline/staging-cleanup';
import { forgetExpiredNotices } from '../lib/pipeline/stuck';
import type { WorkerRuntime } from './runtime';
import { step } from './step';

/** What comes before and after the dates of a run. */
export const runActivities = (runtime: WorkerRuntime) => ({
  plan: step(runtime, async (context, request: RunRequest, selection: DateSelection): Promise<Plan> => {
    const version = await (request.snapshot
      ? openSnapshot(context, request.snapshot)
      : takeSnapshot(context, request.job));
    const run = request.run ?? (await context.ledger.nextToken());
    const dates = await selectDates(context, version.job, selection);
    const ifOwed = await yieldsToOthers(context, version.job, selection, dates);
    const input = selection.kind === 'backfill' && selection.landed ? 'landed' : 'fresh';
    const plan = await planFor(context, version, dates, { run, ifOwed, input, noAfter: request.noAfter });
    const concurrency = request.concurrency ?? plan.concurrency;
    return { ...plan, concurrency, ...(mayInline(plan) && { mayInline: true }) };
  }),

  reviewAfter: step(runtime, reviewAfter),

  tidy: step(runtime, async (context, settings: RunSettings) => {
    const { job } = await openSnapshot(context, settings.snapshot);
    await expireInput(context, job);
    await forgetExpiredNotices(context);
    for (const warning of await mirrorLetters(context, job))
      runtime.log('warn', runtime.project.environment.redact(warning), { job: job.name });
  }),
});
