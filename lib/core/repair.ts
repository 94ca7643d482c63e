import type { LetterCounts, ListedLetter, ReplayResult } from './run';
import { counted, figure } from './words';

export type { LetterCounts, ListedLetter };

// What the replay workflow is told and answers. It enters workflow history, so it quotes no record.

/** A job's open dead letters: how many, and the oldest. */
export interface LetterListing {
  open: number;
  letters: ListedLetter[];
}

const REPLAY_SHAPES = 'replay takes {"ids": ["…"]}, {"fixes": [{"id": "…", "raw": "…"}]} or {}';
const RETRY_SHAPE = 'retry takes {"date": "YYYY-MM-DD"}';

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const isText = (value: unknown) => typeof value === 'string';
const isFix = (value: unknown) => isObject(value) && isText(value.id) && isText(value.raw);
const isListOf = (value: unknown, isItem: (item: unknown) => boolean) =>
  value === undefined || (Array.isArray(value) && value.every(isItem));

export function mistakeInReplay(input: unknown): string | undefined {
  const request = input ?? {};
  if (!isObject(request)) return `the input is not a JSON object: ${REPLAY_SHAPES}.`;
  const { ids, fixes, noAfter = false, ...others } = request;
  const [unknown] = Object.keys(others);
  if (unknown !== undefined) return `unknown key ${JSON.stringify(unknown.slice(0, 40))}: ${REPLAY_SHAPES}.`;
  if (typeof noAfter !== 'boolean') return '"noAfter" is true or false.';
  if (!isListOf(ids, isText)) return `"ids" is not a list of texts: ${REPLAY_SHAPES}.`;
  return isListOf(fixes, isFix) ? undefined : `each of "fixes" needs the texts "id" and "raw": ${REPLAY_SHAPES}.`;
}

/** Whether the job has such a date is for the activity to say. */
export function mistakeInRetry(input: unknown): string | undefined {
  if (!isObject(input) || input.date === undefined) return `the input has no "date": ${RETRY_SHAPE}.`;
  return isText(input.date) && /^\d{4}-\d\d/.test(String(input.date))
    ? undefined
    : `"date" is not a date: ${RETRY_SHAPE}.`;
}

/** `reason` is why the first of those that are still open is so. */
export function describeCounts({ replayed, still_open }: LetterCounts, reason?: string): string {
  const done = `Replayed ${counted(replayed, 'dead letter')}.`;
  if (still_open === 0) return done;
  const why = reason ? `${still_open > 1 ? '. The first' : ''}: ${reason}` : '.';
  return `${done} ${figure(still_open)} ${still_open === 1 ? 'is' : 'are'} still open${why}`;
}

const MOST_LINES = 12;

/** The result of a finished request, with its outcome in words. */
export function summarized(result: ReplayResult): ReplayResult {
  const { runs, problems, letters, still_open } = result;
  const failures = runs.flatMap(({ job, failed, reasons = failed, error }) => [
    ...reasons.map((reason) => `${job} failed on ${reason}`),
    ...(error ? [`${job}: ${error}`] : []),
  ]);
  const rebuilt = runs.reduce(
    (sum, { dates, failed, blocked }) => sum + dates.length - failed.length - blocked.length,
    0,
  );
  const lines = [
    ...(letters ? [describeCounts(letters, still_open?.[0]?.reason)] : []),
    ...failures,
    ...problems,
  ].slice(0, MOST_LINES);
  const ok = failures.length + problems.length === 0 && !letters?.still_open;
  return { ok, summary: [...lines, `Rebuilt ${counted(rebuilt, 'date')}.`].join('\n'), ...result };
}
