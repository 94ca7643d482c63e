import { counted, figure } from '../../../lib/core/words';
import { clipped } from '../../../lib/pages/html';
import type { DateReceipt } from '../../../lib/pipeline/receipts';
import type { ReplayOutcome } from '../../client/replay';
import type { RunOutcome } from '../../client/runs';
import type { Ending } from './outcomes';

// How an action ended, in words.

const MOST_REASONS = 3;
const LONGEST_REASON = 400;

export const done = (...lines: string[]): Ending => ({ state: 'done', lines });

export function firstOf(reasons: string[]): string[] {
  const rest = reasons.length - MOST_REASONS;
  const shown = reasons.slice(0, MOST_REASONS).map((reason) => clipped(reason, LONGEST_REASON));
  return rest > 0 ? [...shown, `And ${figure(rest)} more.`] : shown;
}

function successes(dates: DateReceipt[]): string[] {
  const good = dates.filter(({ status, finished_at }) => status !== 'failed' && finished_at);
  if (!good[0]) return [];
  const total = (count: 'read' | 'dead') => good.reduce((sum, receipt) => sum + receipt[count], 0);
  const dead = total('dead') > 0 ? `, ${figure(total('dead'))} dead` : '';
  const which = good.length === 1 ? good[0].date : counted(good.length, 'date');
  return [`${which} succeeded: ${counted(total('read'), 'row')} read${dead}.`];
}

const failures = (dates: DateReceipt[]): string[] =>
  dates.flatMap(({ date, status, error, note }) => {
    if (status === 'failed') return `${date} failed: ${error}`;
    return status === 'missing' && note ? `${date} was ${note}.` : [];
  });

function ending(good: string[], bad: string[]): Ending {
  if (bad.length === 0) return good.length > 0 ? done(...good) : done('There was no date to run.');
  return { state: good.length > 0 ? 'partly' : 'failed', lines: [...good, ...firstOf(bad)] };
}

export const runEnding = ({ dates, error }: RunOutcome): Ending =>
  ending(successes(dates), [...(error ? [error] : []), ...failures(dates)]);

const inReaders = ({ rebuilt }: ReplayOutcome, describe: (dates: DateReceipt[]) => string[]): string[] =>
  rebuilt.flatMap(({ job, dates }) => describe(dates).map((line) => `Then in ${job}, ${line}`));

/** The jobs that were rebuilt because they read what was repaired. */
export const rebuiltReaders = (outcome: ReplayOutcome): string[] => firstOf(inReaders(outcome, successes));

export function retryEnding(outcome: ReplayOutcome): Ending {
  const { dates, errors, problems } = outcome;
  return ending(
    [...successes(dates), ...rebuiltReaders(outcome)],
    [...failures(dates), ...inReaders(outcome, failures), ...errors, ...problems],
  );
}
