import { counted, figure } from '../../lib/core/words';
import type { KeptLetter, LetterFilter, Reason } from '../../lib/ledger/letters';
import type { DryRunCounts, TriedLetter } from '../../lib/pipeline/repair/dry-run';
import type { letterWithHistory } from '../../workers/client/letters';
import { printable, table } from './text';

export function reasonTable(reasons: Reason[]): string {
  const dates = ({ first_date: first, last_date: last }: Reason) => (first === last ? first : `${first} to ${last}`);
  const rows = reasons.map((it) => [it.count, it.job, it.source, it.stage, it.error_type, it.column, dates(it)]);
  return table(['count', 'job', 'source', 'stage', 'type', 'column', 'dates'], rows);
}

/** The letters of `pages`, then all that match the filter counted by reason, then what to do about them. */
export async function letterList(pages: AsyncIterable<KeptLetter[]>, reasons: Reason[], filter: LetterFilter) {
  const total = reasons.reduce((sum, { count }) => sum + count, 0);
  if (total === 0) return `No ${filter.status ? `${filter.status} ` : ''}dead letters.`;
  const rows = [];
  const placeOf = ({ file, line, source }: KeptLetter) => (file ? `${file}:${line}` : source);
  for await (const page of pages)
    rows.push(...page.map((it) => [it.id, it.date, it.status, placeOf(it), it.error_message]));
  const more = total - rows.length;
  const job = filter.job ?? 'JOB';
  return [
    table(['id', 'date', 'status', 'where', 'reason'], rows, { widest: 100 }),
    ...(more > 0 ? [`… and ${counted(more, 'more letter')}; --limit or --json shows them.`] : []),
    '',
    reasonTable(reasons),
    '',
    `Correct the job and run "daybook dlq replay ${job}". To correct the records, add --set "COLUMN = SQL", or --fixes with an edited "daybook dlq export ${job}".`,
  ].join('\n');
}

/** A dry run's first letters of each verdict, and the counts of all. */
export function triedText(shown: TriedLetter[], { would_pass, would_fail, unknown }: DryRunCounts): string {
  const total = would_pass + would_fail + unknown;
  if (total === 0) return 'No dead letter matches. Nothing was changed.';
  const rows = shown.map((it) => [it.id, it.date, it.verdict, it.reason ?? it.text]);
  const unsure = unknown > 0 ? `, and ${figure(unknown)} cannot be told` : '';
  return [
    table(['id', 'date', 'verdict', 'record or reason'], rows, { widest: 160 }),
    ...(total > rows.length ? [`… and ${counted(total - rows.length, 'more letter')}; --json shows them.`] : []),
    '',
    `${figure(would_pass)} would pass, ${figure(would_fail)} would fail${unsure}. Nothing was changed.`,
  ].join('\n');
}

export function letterText({ history, ...letter }: Awaited<ReturnType<typeof letterWithHistory>>): string {
  const { batch, fix: _, meta, ...fields } = letter;
  const lines = [
    ...Object.entries({ ...fields, batch: batch || null, meta: meta && JSON.stringify(meta) }),
    ...history.map(({ action, at, raw }) => [action, raw === null ? at : `${at}  ${raw}`]),
  ].filter(([, value]) => value !== null && value !== undefined);
  return printable(lines.map(([name, value]) => `${String(name).padEnd(14)} ${value}`).join('\n'));
}
