import type { ColumnProfile, SourceReceipt } from '../../core/receipt';
import { figure } from '../../core/words';
import type { DateReceipt } from '../../pipeline/receipts';
import { button, buttons } from '../console/controls';
import { anchor, type Content, clipped, type Html, html, joined, leftOut, table } from '../html';
import { sign } from './calendar';
import { command, day, instant, secondsOf, span, workflowLink } from './inline';
import type { Standing, Status } from './standing';
import type { View } from './view';

const LONGEST_ERROR = 2000;
const LONGEST_NOTE = 400;
const LONGEST_VALUE = 60;
const MOST_FILES = 3;
const MOST_COLUMNS = 60;
const IN_VIEW = 5;

const shown = (value: ColumnProfile['min']): string => clipped(String(value ?? ''), LONGEST_VALUE);

const pairs = (values: object = {}): string =>
  Object.entries(values)
    .map(([name, value]) => `${name} ${JSON.stringify(value)}`)
    .join(', ');

const note = (term: string, text: string | undefined): Content =>
  text && html`<dt>${term}</dt><dd>${clipped(text, LONGEST_NOTE)}</dd>`;

function sourceNotes([name, source]: [string, SourceReceipt]): Content {
  const { detected = [], drift, untyped, rejected } = source;
  return [
    note(`New columns in ${name}`, drift?.added.join(', ')),
    note(`Widened in ${name}`, drift?.widened?.join(', ')),
    note(`Columns missing from ${name}`, drift?.missing.join(', ')),
    note(`No type yet in ${name}`, untyped?.join(', ')),
    note(`Parts rejected in ${name}`, rejected ? figure(rejected) : ''),
    detected.slice(0, MOST_FILES).map(({ file, ...found }) => note(`Detected in ${name}`, `${file}: ${pairs(found)}`)),
  ];
}

function profileTable({ profile = {} }: DateReceipt, job: string): Content {
  const lines = Object.entries(profile).flatMap(([output, columns]) =>
    Object.entries(columns).map(([column, { nulls, distinct, distinct_in_first: rows, min, max }]) => [
      ...[shown(`${output}.${column}`), nulls],
      rows ? `${figure(distinct)} in the first ${figure(rows)}` : distinct,
      ...[shown(min), shown(max)],
    ]),
  );
  return [
    table('Profile', ['Column', 'Nulls', 'Distinct', 'Least', 'Greatest'], lines.slice(0, MOST_COLUMNS)),
    leftOut(lines.length - MOST_COLUMNS, command('status', job, '--json')),
  ];
}

function retryButton(job: string, { date, status }: DateReceipt): Content {
  const label = status === 'failed' ? 'Retry' : 'Run again';
  return status !== 'running' && buttons(button(label, { action: 'retry', job, date }));
}

function body({ name, job }: Standing, receipt: DateReceipt, view: View): Html {
  const sources = Object.entries(receipt.sources);
  const read = sources.map(([source, it]) => [source, it.read, it.accepted, it.dead, it.discarded]);
  const removes = Object.values(receipt.outputs).some(({ deleted }) => deleted !== undefined);
  const written = Object.entries(receipt.outputs).map(([output, it]) => [
    html`${output} <code class="quiet">${it.target}</code>`,
    ...[it.produced, it.written, it.superseded, it.dead, it.discarded],
    ...(removes ? [it.deleted ?? 0] : []),
  ]);
  const started = receipt.started_at && instant(Date.parse(receipt.started_at), job?.timezone ?? 'UTC');
  return html`<div class="receipt" id="${anchor('job', name, receipt.date)}">
    ${receipt.error && html`<pre class="error">${clipped(receipt.error, LONGEST_ERROR)}</pre>`}
    ${view.live && retryButton(name, receipt)}
    ${table('Sources', ['Source', 'Read', '= Accepted', '+ Dead', '+ Discarded'], read)}
    ${table('Outputs', ['Output', 'Produced', '= Written', '+ Superseded', '+ Dead', '+ Discarded', ...(removes ? ['Deleted'] : [])], written)}
    <dl>
      ${note('Note', receipt.note)}${receipt.alerts?.map(({ type, message }) => note('Alert', `${type}: ${message}`))}
      ${receipt.warnings?.map((warning) => note('Warning', warning))}${sources.map(sourceNotes)}
      ${note('Counters', pairs(receipt.counters))}${note('Params', pairs(receipt.params))}
      <dt>Run</dt><dd>${started ? joined([started, workflowLink(view, receipt.workflow_id)]) : 'No receipt.'}</dd>
    </dl>
    ${profileTable(receipt, name)}
  </div>`;
}

function entry(standing: Standing, receipt: DateReceipt, view: View): Html {
  const { date, status, read, dead, written, sources } = receipt;
  const seconds = secondsOf(receipt);
  const counts = Object.keys(sources).length > 0 && [
    `${figure(read)} read`,
    dead > 0 && `${figure(dead)} dead`,
    `${figure(Object.values(written).reduce((sum, rows) => sum + rows, 0))} written`,
  ];
  return html`<details class="entry" data-key="receipt ${standing.name} ${date}"><summary>
    ${sign(status as Status)}${day(date)}<span>${status}</span>
    <span class="quiet">${joined([...(counts || []), seconds !== undefined && span(seconds)])}</span>
  </summary>${body(standing, receipt, view)}</details>`;
}

/** As many receipts as fit in about `room` characters, failures and the newest first, and the dates that they are of. */
export function receiptList(standing: Standing, view: View, room: number): { list: Content; dates: Set<string> } {
  const newestFirst = standing.receipts.toReversed();
  const failures = newestFirst.filter(({ status }) => status === 'failed');
  const entries = new Map<string, Html>();
  let used = 0;
  const byImportance = [...failures.slice(0, 1), ...newestFirst.slice(0, IN_VIEW), ...failures, ...newestFirst];
  for (const receipt of new Set(byImportance)) {
    if (used > room) break;
    const drawn = entry(standing, receipt, view);
    entries.set(receipt.date, drawn);
    used += drawn.markup.length;
  }
  const ordered = newestFirst.flatMap(({ date }) => entries.get(date) ?? []);
  const run = [...standing.dates.values()].filter((status) => status !== 'missing');
  const rest = leftOut(run.length - ordered.length, command('status', standing.name));
  const earlier = ordered.slice(IN_VIEW);
  const list =
    ordered.length > 0 &&
    html`<h4>Receipts</h4><div class="receipts">${ordered.slice(0, IN_VIEW)}
      ${earlier.length > 0 ? html`<details class="more" data-key="receipts ${standing.name}"><summary>${earlier.length} earlier</summary>${earlier}${rest}</details>` : rest}
    </div>`;
  return { list, dates: new Set(entries.keys()) };
}
