import { JobError } from '../core/errors';
import type { Job } from '../core/job';
import type { FoundLetter } from '../core/letters';
import { isTooManyDead, type OutputReceipt, type SourceReceipt } from '../core/receipt';
import { counted, figure } from '../core/words';
import type { LetterFile } from '../engine/letter-file';
import type { Refusal } from '../engine/refused';

/** Counts dead records by their kind of error and their column. */
class Reasons {
  private readonly counts = new Map<string, { count: number; example: string }>();

  add({ error_type, column, error_message }: Pick<FoundLetter, 'error_type' | 'column' | 'error_message'>): void {
    const name = column ? `${error_type} in column "${column}"` : error_type;
    const { count = 0, example = error_message } = this.counts.get(name) ?? {};
    this.counts.set(name, { count: count + 1, example });
  }

  get commonest(): { name: string; count: number; example: string } | undefined {
    return [...this.counts].map(([name, it]) => ({ name, ...it })).sort((a, b) => b.count - a.count)[0];
  }
}

/** The example may quote a record, so it is the error's detail, which stays out of workflow history. */
function tooManyDead(job: Job, what: string, dead: number, total: number, { commonest }: Reasons): JobError {
  const limit = job.max_dead ?? 'by default: not every row, and at most 10 rows or 5%';
  return new JobError(
    `${what} has ${figure(dead)} dead of ${counted(total, 'row')}, more than max_dead allows (${limit}). ` +
      (commonest ? `The commonest reason is ${commonest.name} (${counted(commonest.count, 'row')}). ` : '') +
      `See them with "daybook dlq list ${job.name}", then correct the job or the data, or raise max_dead.`,
    commonest && `For example: ${commonest.example.slice(0, 300)}`,
  );
}

export async function checkSourceMaxDead(job: Job, name: string, { dead, read }: SourceReceipt, letters: LetterFile) {
  if (!isTooManyDead(dead, read, job.max_dead)) return;
  const reasons = new Reasons();
  for await (const findings of letters.read())
    for (const finding of findings) if ('raw' in finding && finding.error_type !== 'rejected') reasons.add(finding);
  throw tooManyDead(job, `source "${name}"`, dead, read, reasons);
}

export function checkOutputMaxDead(job: Job, name: string, receipt: OutputReceipt, refusals: Iterable<Refusal>): void {
  if (!isTooManyDead(receipt.dead, receipt.produced, job.max_dead)) return;
  const reasons = new Reasons();
  for (const { column = null, message } of refusals)
    reasons.add({ error_type: 'refused', column, error_message: message });
  throw tooManyDead(job, `output "${name}"`, receipt.dead, receipt.produced, reasons);
}
