import { counted } from '../../core/words';
import type { NamedRow } from '../../engine/compare-rows';
import type { DateDiff, JobDiff } from '.';
import type { OutputDiff } from './target';

// What the terminal and the page both say of a diff.

export type MarkedRow = [mark: string, row: NamedRow];

export interface Detail {
  title: string;
  notes: string[];
  rows: MarkedRow[];
}

export const SUMMARY_HEADINGS = ['date', 'output', 'added', 'removed', 'changed', 'healed', 'new dead'];

export function summaryOf({ dates }: JobDiff): (string | number | null)[][] {
  return dates.flatMap(({ date, outputs, healed, new_dead, error }) => {
    const counts = Object.entries(outputs).map(([name, it]) => [name, it.added, it.removed, it.changed]);
    const lines = counts.length > 0 ? counts : [[error ? '(would fail)' : '', null, null, null]];
    return lines.map((line, at) => [date, ...line, ...(at === 0 ? [healed, new_dead] : [null, null])]);
  });
}

export const marked = (mark: string, rows: NamedRow[]): MarkedRow[] => rows.map((row) => [mark, row]);

function outputDetail(title: string, { columns, changed_columns, samples }: OutputDiff): Detail {
  const notes = [
    ...columns.added.map((name) => `${name} is a new column`),
    ...columns.removed.map((name) => `${name} is not in the result`),
    ...columns.retyped.map(({ name, from, to }) => `${name} was ${from}, and would be ${to}`),
    ...Object.entries(changed_columns).map(([name, count]) => `${name} changes in ${counted(count, 'row')}`),
  ];
  const pairs = samples.changed.flatMap(({ before, after }) => [
    ...marked('before', [before]),
    ...marked('after', [after]),
  ]);
  return { title, notes, rows: [...marked('added', samples.added), ...marked('removed', samples.removed), ...pairs] };
}

/** The samples of a date, for each output that changes and for its dead letters. */
export function detailsOf({ date, outputs, samples, error }: DateDiff): Detail[] {
  const letters = [...marked('healed', samples.healed), ...marked('new dead', samples.new_dead)];
  return [
    { title: `${date} would fail`, notes: error ? [error] : [], rows: [] },
    ...Object.entries(outputs).map(([name, output]) => outputDetail(`${date} ${name}`, output)),
    { title: `${date} dead letters`, notes: [], rows: letters },
  ].filter(({ notes, rows }) => notes.length + rows.length > 0);
}

const span = (dates: string[]): string =>
  dates.length === 1 ? `${dates[0]}` : `${dates.length} dates from ${dates[0]} to ${dates.at(-1)}`;

/** What the counts leave unsaid. */
export function remarksOn({ dates, stale, not_compared, warnings }: JobDiff): string[] {
  const afresh = [...new Set(dates.flatMap((it) => it.read_from_source))].map((source) => {
    const lacking = dates.filter((it) => it.read_from_source.includes(source)).map(({ date }) => date);
    return `Source "${source}" was read afresh for ${span(lacking)}: its input has expired (keep_input), or never landed. A difference there may come from the data, not the edit.`;
  });
  return [
    ...afresh,
    ...Object.entries(not_compared).map(([name, reason]) => `Output "${name}" is not compared: ${reason}.`),
    ...warnings,
    ...Object.entries(stale).map(([job, dates]) => `Stale afterwards: ${job}, ${span(dates)}.`),
  ];
}
