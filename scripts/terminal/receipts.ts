import { ALERT_TYPES } from '../../lib/core/alerts';
import type { Notice, SourceReceipt } from '../../lib/core/receipt';
import { counted, figure } from '../../lib/core/words';
import type { DateReceipt } from '../../lib/pipeline/receipts';
import { type Cell, printable, table } from './text';

const MOST_ROWS = 100;
const MOST_REMARKS = 10;

export function sourceRemarks(name: string, { drift, untyped, rejected }: SourceReceipt): string[] {
  return [
    drift?.added.length && `source "${name}" has columns that the job did not know: ${drift.added.join(', ')}`,
    drift?.widened && `source "${name}" has widened ${drift.widened.join(', ')}`,
    drift?.missing.length && `source "${name}" lacks columns: ${drift.missing.join(', ')}`,
    untyped?.length && `source "${name}" has columns with no value yet, which are left out: ${untyped.join(', ')}`,
    rejected && `the transform of source "${name}" rejected ${counted(rejected, 'part')}`,
  ].filter((remark) => typeof remark === 'string');
}

/** The other built-in alerts say what the table and its remarks already do. */
const isShownAlert = ({ type }: Notice) =>
  type === ALERT_TYPES.rowCount || !Object.values<string>(ALERT_TYPES).includes(type);

/** Each of the job's counters, summed over the dates. */
function counterLines(dates: DateReceipt[]): string[] {
  const totals = new Map<string, number>();
  for (const [name, count] of dates.flatMap(({ counters }) => Object.entries(counters ?? {})))
    totals.set(name, (totals.get(name) ?? 0) + count);
  const parts = [...totals].map(([name, count]) => `${name} ${figure(count)}`);
  return parts.length > 0 ? [`Counters: ${parts.join(', ')}`] : [];
}

function remarksOn({ error, note, after, sources, outputs, alerts = [], warnings = [] }: DateReceipt): string[] {
  const ofOutputs = Object.entries(outputs).flatMap(([name, { superseded, dead, deleted, outdated_dates }]) => [
    // With deletes or history, rows are superseded on any ordinary day.
    superseded > 0 && deleted === undefined && `newer dates superseded some rows of output "${name}"`,
    !!deleted && `${counted(deleted, 'key')} removed from output "${name}"`,
    outdated_dates &&
      `${counted(outdated_dates.length, 'date')} became stale, as output "${name}" lacks rows that are no longer deleted. Run catchup --stale.`,
    dead > 0 && `the destination refused some rows of output "${name}"`,
  ]);
  const ofSources = Object.entries(sources).flatMap(([name, source]) => sourceRemarks(name, source));
  const ofAlerts = alerts.filter(isShownAlert).map(({ severity, type, message }) => `${severity} ${type}: ${message}`);
  const ofAfter = after && (after.error ?? 'its after steps are still owed');
  const all = [error, ofAfter, note, ...warnings, ...ofAlerts, ...ofSources, ...ofOutputs];
  return all.filter((remark) => typeof remark === 'string');
}

/** Each remark once, with the dates that it is about; failures first. */
export function remarks(dates: DateReceipt[]): string[] {
  const grouped = new Map<string, string[]>();
  for (const receipt of dates.toSorted((a, b) => Number(!a.error) - Number(!b.error))) {
    for (const remark of remarksOn(receipt)) grouped.set(remark, [...(grouped.get(remark) ?? []), receipt.date]);
  }
  const lines = [...grouped].map(
    ([remark, [first, ...more]]) => `${first}${more.length ? ` and ${more.length} more` : ''}: ${remark}`,
  );
  const rest = lines.length - MOST_REMARKS;
  const shown = lines.slice(0, MOST_REMARKS).map(printable);
  return rest > 0 ? [...shown, `… and ${rest} more; --json has them all.`] : shown;
}

/** A line per date and their total. Of a long run, the first and last dates and those that need a look. */
export function receiptTable(job: string, dates: DateReceipt[]): string {
  if (dates.length === 0) return `${job}: no dates.`;
  const outputs = [...new Set(dates.flatMap(({ written }) => Object.keys(written)))];
  const counts = (it: DateReceipt): Cell[] =>
    Object.keys(it.sources).length + Object.keys(it.outputs).length === 0
      ? []
      : [it.read, it.accepted, it.dead, it.discarded, ...outputs.map((name) => it.written[name])];
  const isShown = (it: DateReceipt, index: number) =>
    dates.length <= MOST_ROWS || index < 5 || index >= dates.length - 15 || it.status === 'failed';
  const rows = dates.flatMap((it, index): Cell[][] => {
    if (isShown(it, index)) return [[it.date, it.status, ...counts(it)]];
    return isShown(dates[index - 1] as DateReceipt, index - 1) ? [['…']] : [];
  });
  const header = ['date', 'status', 'read', 'accepted', 'dead', 'discarded', ...outputs.map((name) => `→ ${name}`)];
  const totals = header
    .slice(2)
    .map((_, column) => dates.reduce((sum, it) => sum + Number(counts(it)[column] ?? 0), 0));
  if (dates.length > 1) rows.push(['total', counted(dates.length, 'date'), ...totals]);
  const hasLetters = (it: DateReceipt) =>
    it.dead > 0 ||
    Object.values(it.outputs).some(({ dead }) => dead > 0) ||
    Object.values(it.sources).some(({ rejected }) => rejected);
  const notes = [...counterLines(dates), ...remarks(dates)];
  if (dates.some(hasLetters)) notes.push(`See the dead letters with: daybook dlq list ${job}`);
  return [table(header, rows), ...(notes.length > 0 ? ['', ...notes] : [])].join('\n');
}
