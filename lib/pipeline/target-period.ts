import { digest } from '../core/digest';
import { JobError } from '../core/errors';
import { isHour } from '../core/hours';
import { periodOf } from '../core/period';
import type { Session } from '../engine/session';
import { writerOf } from '../project/connections';
import type { Attempt } from './attempt';
import { DAILY, periodText } from './period-guard';

/** Fails the date if a target holds commits of another period, as when its job was renamed or the ledger lost. */
export async function refuseTargetOfOtherPeriod(attempt: Attempt, session: Session): Promise<void> {
  const { job, context } = attempt;
  const own = periodText(job);
  const fits = (date: string) => (job.period === 'hour' ? isHour(date) : periodOf(job).onDay(date).from === date);
  for (const output of Object.values(job.outputs)) {
    const name = `target/${digest(output.target)}`;
    const known = await context.ledger.documents.get('period', name);
    if ((known ?? DAILY) === own) continue;
    const writer = await writerOf(context.project, output);
    const committed = Object.keys(await writer.commits(await attempt.workspace(session, 'period')));
    // Another date of this job may have been the first to write since `known` was read.
    if ((await context.ledger.documents.get('period', name)) === own) continue;
    if (committed.some((date) => known !== undefined || !fits(date))) {
      throw new JobError(
        `${output.target} was written with ${known ? `period ${known}` : 'another period'}, and cannot take period ${own}. Put the period back, write to a new target, or remove this one.`,
      );
    }
    await context.ledger.documents.put('period', name, own);
  }
}
