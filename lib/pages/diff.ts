import type { Json } from '../engine/json-rows';
import type { JobDiff } from '../pipeline/diff';
import { type Detail, detailsOf, remarksOn, SUMMARY_HEADINGS, summaryOf } from '../pipeline/diff/wording';
import { clipped, html, table } from './html';
import { renderPage } from './page';

const LONGEST_CELL = 300;

const cell = (value: Json | undefined) =>
  value === null
    ? html`<span class="quiet">NULL</span>`
    : clipped(typeof value === 'object' ? JSON.stringify(value) : String(value), LONGEST_CELL);

function detail({ title, notes, rows }: Detail) {
  const columns = Object.keys(rows[0]?.[1] ?? {});
  const cells = rows.map(([mark, row]) => [mark, ...columns.map((name) => cell(row[name]))]);
  return html`<h3>${title}</h3>${notes.map((note) => html`<p>${note}</p>`)}${table(title, ['row', ...columns], cells)}`;
}

/** A diff as one file, such as for a pull request. */
export function diffPage(project: string, diff: JobDiff): string {
  const details = diff.dates.flatMap(detailsOf);
  const remarks = remarksOn(diff).map((remark) => html`<p>${remark}</p>`);
  return renderPage({
    project,
    kind: 'Diff',
    opening: html`<h1>What a backfill of ${diff.job} would change</h1>${remarks}`,
    sections: {
      Dates: table('Changes by date', SUMMARY_HEADINGS, summaryOf(diff)),
      Samples: details.length > 0 && details.map(detail),
    },
    style: 'h3 { margin-top: 1.5rem }',
  });
}
