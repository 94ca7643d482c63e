import { isCancellation, patched } from '@temporalio/workflow';
import type { DateTask, RunSettings } from '../lib/core/run';
import { counted } from '../lib/core/words';
import { describeFailure } from './failures';
import { steps } from './steps';

const PATCH = 'after-steps';
/** Dependants wait for these tries, so they are few. The next run tries again. */
const RETRIES = 3;

/** Runs the `after` steps that a date owes, and says why they failed if they did. The date has succeeded either way. */
export async function afterSteps(task: DateTask): Promise<string | undefined> {
  if (!patched(PATCH)) return undefined;
  try {
    await steps.after({ ...task, retries: task.retries ?? RETRIES });
    return undefined;
  } catch (error) {
    if (isCancellation(error)) throw error;
    return describeFailure(error).message;
  }
}

/** At the end of a run: tries once what earlier runs left owed, and says what has failed in this one. */
export async function settleAfterSteps(settings: RunSettings): Promise<string | undefined> {
  if (!patched(PATCH)) return undefined;
  const { untried, failures } = await steps.reviewAfter(settings);
  for (const date of untried) {
    const error = await afterSteps({ ...settings, date, retries: 0 });
    if (error) failures.push(`${settings.job} ${date}: ${error}`);
  }
  const [first, ...others] = failures;
  const more = others.length > 0 ? `, and so on ${counted(others.length, 'more date')}` : '';
  return (
    first &&
    `${first.replace(/\.$/, '')}${more}. The rows are published, and the next run or catchup tries the step again.`
  );
}
