import type { Outcome } from '../connectors/connector';
import { type Publication, publish } from '../connectors/publish';
import { sameName } from '../core/columns';
import type { JobOutput } from '../core/job';
import { checkOutputBalance, type OutputReceipt } from '../core/receipt';
import { isKeyed, isRevised } from '../core/revisions';
import { type Refusal, refusedLetters } from '../engine/refused';
import type { Session } from '../engine/session';
import { writerOf } from '../project/connections';
import { refuseLossToAbsentInput } from './absent-input';
import { type Attempt, lettersIn, resultIn, type StagedResult } from './attempt';
import { decideDelivery } from './delivery';
import { inputKindOf } from './input-kinds';
import { checkOutputMaxDead } from './max-dead';
import { checkRevisedOutputs, publishRevision, refuseMergeIntoHistory } from './revisions';
import { commitsTo, withLossNoted } from './tally';
import { refuseOutdatedReplay } from './target-loss';
import { refuseTargetOfOtherPeriod } from './target-period';

/** Publishes each output that this attempt has not published yet. */
export async function write(attempt: Attempt): Promise<void> {
  const { context, claim, draft } = attempt;
  await attempt.inSession(async (session) => {
    await refuseTargetOfOtherPeriod(attempt, session);
    await checkRevisedOutputs(attempt, session);
    await refuseLossToAbsentInput(attempt, session);
    await refuseOutdatedReplay(attempt, session);
    await context.ledger.recording.beginPublishing(claim, attempt.report({ status: 'running', error: null }));
    for (const [name, result] of Object.entries(draft.results)) {
      if (Object.hasOwn(draft.receipt.outputs, name)) continue;
      draft.receipt.outputs[name] = await writeOutput(attempt, session, name, result);
      await attempt.keepDraft();
    }
  });
}

async function writeOutput(
  attempt: Attempt,
  session: Session,
  name: string,
  result: StagedResult,
): Promise<OutputReceipt> {
  const { job, context, claim, draft, rules } = attempt;
  const output = job.outputs[name] as JobOutput;
  const { mode, key, target } = output;
  const file = resultIn(await attempt.folder(result.key));
  const refusals = new Map<number, Refusal>();
  const produced = result.count + result.dead + result.discarded;
  const earlier =
    isKeyed(mode) && rules.comparesCounts ? commitsTo(target, await context.ledger.dates.allEntries(job.name)) : [];
  const receiptOf = (outcome: Outcome): OutputReceipt => ({
    target,
    produced,
    ...withLossNoted(outcome, claim.date, earlier),
    dead: result.dead + refusals.size,
    discarded: result.discarded,
    ...(result.omitted.length > 0 && { omitted: result.omitted }),
  });
  const notNull = Object.entries(output.tests).filter(([, tests]) => tests.some((test) => test.not_null));
  const isRequired = (column: string) => notNull.some(([tested]) => sameName(tested, column));

  try {
    const publication: Publication = {
      mode,
      key,
      target,
      file,
      date: claim.date,
      batches: claim.batches,
      token: claim.token,
      count: result.count,
      columns: result.columns.map((column) => ({ ...column, required: isRequired(column.name) })),
      ...(output.file && { decide: decideDelivery(attempt, output, result.count) }),
      refuse: (row, reason) =>
        refusals.set(row, { ...reason, message: context.project.environment.redact(reason.message) }),
      approve(outcome) {
        const receipt = receiptOf(outcome);
        checkOutputBalance(name, receipt);
        if (rules.limitsDead) checkOutputMaxDead(job, name, receipt, refusals.values());
      },
    };
    const workspace = await attempt.workspace(session, 'write');
    if (isRevised(output)) return receiptOf(await publishRevision(attempt, name, publication, workspace));
    await refuseMergeIntoHistory(context.project, output, earlier, workspace);
    return receiptOf(await publish(await writerOf(context.project, output), publication, workspace));
  } finally {
    if (refusals.size > 0 || result.fixes.length > 0) {
      const { key, folder } = await attempt.workspace(session, 'refused');
      const letters = lettersIn(folder);
      await inputKindOf(attempt).traceOrigins?.(attempt, session, { file, columns: result.columns, refusals });
      const rows = { job: job.name, date: claim.date, batches: claim.batches, output: name, file };
      await refusedLetters(session, { ...rows, refusals, fixes: result.fixes }, letters);
      await letters.flush();
      await context.staging.save(key);
      draft.letters[`write ${name}`] = key;
    }
  }
}
