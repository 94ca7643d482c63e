import { z } from 'zod';
import type { Runtime } from '../../../activities/runtime';
import { fullMessageOf, JobError, UsageError } from '../../../lib/core/errors';
import { LETTER_STATUSES, STAGES } from '../../../lib/core/letters';
import type { DateRange } from '../../../lib/core/period';
import { LETTERS_ON_A_PAGE, renderLetters } from '../../../lib/pages/console/letters-page';
import type { Edit, LetterDraft, Trial } from '../../../lib/pages/console/protocol';
import { placeOf } from '../../../lib/pages/report/letter';
import type { View } from '../../../lib/pages/report/view';
import { checkFix } from '../../client/letter-editing';
import { letterPage } from '../../client/letter-pages';
import { checkLettersJob, countLettersByReason, letterWithHistory, withPeriods } from '../../client/letters';

const text = z.string().optional();

/** The filters of `dlq list`, other than the job and the status. */
export const letterFilter = z.strictObject({
  ...{ reason: text, from: text, to: text },
  ...{ source: text, stage: z.enum(STAGES).optional(), error_type: text, column: text },
});

export const lettersQuery = letterFilter.strip().extend({
  job: z.string(),
  status: z.enum(LETTER_STATUSES).default('open'),
  page: z.coerce.number().int().min(1).default(1),
});

export const editSchema = z.strictObject({
  id: z.string(),
  text: z.string(),
  cells: z.record(z.string(), z.string()).optional(),
});

/** The job's own dates for the days that were typed. The letters of a job that cannot be read are still listed. */
function datesOf(runtime: Runtime, { job, from, to }: { job: string } & Partial<DateRange>): Partial<DateRange> {
  const dated = withPeriods(runtime, { job, from: from || undefined, to: to || undefined });
  return { from: dated.from, to: dated.to };
}

export async function lettersView(runtime: Runtime, view: View, query: z.output<typeof lettersQuery>) {
  const { page: asked, ...typed } = query;
  const { job, status } = typed;
  await checkLettersJob(runtime, job);
  const filter = { ...typed, ...datesOf(runtime, typed) };
  const read = async (page: number) => ({
    page,
    ...(await letterPage(runtime, filter, { offset: (page - 1) * LETTERS_ON_A_PAGE, limit: LETTERS_ON_A_PAGE })),
  });
  const found = await read(asked);
  // Repairs shorten the list under the reader.
  const last = Math.max(1, Math.ceil(found.total / LETTERS_ON_A_PAGE));
  const { page, total, letters } = asked > last ? await read(last) : found;
  const reasons = await countLettersByReason(runtime, { job, status });
  return renderLetters({ project: runtime.project.titled(), typed, filter, page, total, letters, reasons }, view);
}

export async function draftOf(runtime: Runtime, id: string): Promise<LetterDraft> {
  const letter = await letterWithHistory(runtime, id);
  return { id, job: letter.job, place: placeOf(letter), error: letter.error_message, text: letter.fix ?? letter.raw };
}

export async function trialOf(runtime: Runtime, { id, ...edit }: Edit): Promise<Trial> {
  const { text, cells, verdict, message, column } = await checkFix(runtime, id, edit).catch((error) => {
    throw error instanceof JobError ? new UsageError(runtime.project.environment.redact(fullMessageOf(error))) : error;
  });
  const isAtFault = (cell: { column: string | null }) => column !== null && cell.column === column;
  return {
    text,
    cells: cells?.map((cell) => ({ name: cell.name, value: cell.value ?? '', isAtFault: isAtFault(cell) })) ?? null,
    passes: verdict === 'unknown' ? null : verdict === 'passes',
    verdict: message,
  };
}
