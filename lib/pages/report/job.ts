import { isStream } from '../../core/job';
import { counted, figure } from '../../core/words';
import { anchor, type Content, clipped, type Html, html, joined, leftOut, tag } from '../html';
import { drawLineage, type Lineage } from '../lineage';
import { calendar, STATUSES, strip } from './calendar';
import { charts } from './charts';
import { command, day, isCopyable, jobLink, type WebUi } from './inline';
import { receiptList } from './receipts';
import { datesIn, dueDatesIn, letterCount, type Sample, type Standing } from './standing';

const FIXES = 'fixes.jsonl';
const LONGEST_NAME = 120;

function sample({ date, file, line, raw, error_message }: Sample): Html {
  const place = file ? clipped(file, LONGEST_NAME) + (line ? `:${line}` : '') : date;
  return html`<li><p>${error_message} <code class="quiet">${place}</code></p><pre>${raw}</pre></li>`;
}

function reasonEntry(reason: Standing['reasons'][number], index: number): Html {
  const { job, source, stage, error_type, column, count, first_date, last_date, samples = [] } = reason;
  const filters = Object.entries({ source, stage, type: error_type, column }).flatMap(([flag, value]) =>
    value && isCopyable(value) ? [`--${flag}`, value] : [],
  );
  const dates = joined([day(first_date), last_date !== first_date && day(last_date)], ' to ');
  return html`<details class="entry"${index === 0 && ' open'}><summary>
      <b class="count">${figure(count)}</b>
      <span><code>${error_type}</code> in <code>${source}${column && `.${clipped(column, LONGEST_NAME)}`}</code></span>
      ${tag(stage)}<span class="quiet">${dates}</span>
    </summary><div class="reason">
      <ul>${samples.map(sample)}</ul>
      <ol>
        <li>Export them: ${command('dlq', 'export', job, ...filters, '--out', FIXES)}</li>
        <li>Correct each <code>raw</code> in the file, then: ${command('dlq', 'replay', job, '--fixes', FIXES)}</li>
      </ol>
    </div></details>`;
}

/** A job's open dead letters by reason, with how to repair them. */
function letterList({ name, reasons }: Standing): Content {
  if (reasons.length === 0) return false;
  const sampled = reasons.filter(({ samples }) => samples);
  const others = reasons.slice(sampled.length).reduce((sum, { count }) => sum + count, 0);
  return html`<h4 id="${anchor('job', name, 'letters')}">Dead letters</h4>
    <div>${sampled.map(reasonEntry)}</div>
    ${leftOut(others, command('dlq', 'list', name))}
    <p class="quiet">If the job was at fault, correct it and try them all again: ${command('dlq', 'replay', name)}</p>`;
}

/** How much of the page a job may take. */
export interface Room {
  daysInCharts: number;
  receiptCharacters: number;
}

const LONGEST_TEXT = 2000;
const WORST_FIRST = ['failed', 'missing', 'stale', 'running'] as const;

function stateTag(standing: Standing): Html {
  if (standing.problem) return html`<span class="tag broken">cannot run</span>`;
  if (standing.dates.size === 0) return html`<span class="tag">no dates yet</span>`;
  const worst = WORST_FIRST.find((status) => dueDatesIn(standing, status).length > 0);
  if (!worst) return html`<span class="tag succeeded">up to date</span>`;
  return html`<span class="tag ${worst}">${figure(dueDatesIn(standing, worst).length)} ${worst}</span>`;
}

/** A job's line in the overview. */
export function jobLine(standing: Standing): Html {
  const { name, receipts, reasons } = standing;
  const newest = receipts.findLast(({ status, finished_at }) => finished_at && status !== 'failed');
  return html`<li class="job-line">
    <a href="#${anchor('job', name)}">${name}</a><span>${stateTag(standing)}</span>${strip(standing)}
    <span class="quiet">${newest && html`${counted(newest.read, 'row')} on ${day(newest.date)}`}</span>
    <span>${reasons.length > 0 && html`<span class="tag letters">${figure(letterCount(standing))} dead</span>`}</span>
  </li>`;
}

function tally(standing: Standing): Content {
  const { job } = standing;
  const counts = STATUSES.map((status) => [status, datesIn(standing, status).length] as const);
  return joined([
    job && isStream(job) && 'stream',
    job?.schedule && html`runs at <code>${job.schedule}</code>`,
    job && `days in ${job.timezone}`,
    ...counts.map(([status, count]) => count > 0 && `${figure(count)} ${status}`),
  ]);
}

/** All about one job. Its own `lineage` is given when the project's is too large to draw. */
export function jobCard(standing: Standing, webUi: WebUi, room: Room, lineage: Lineage | undefined): Html {
  const { name, job, problem, months } = standing;
  const receipts = receiptList(standing, webUi, room.receiptCharacters);
  return html`<article class="card job" id="${anchor('job', name)}">
    <div>
      <div class="title"><h3>${name}</h3>${stateTag(standing)}<span class="aside">${job && jobLink(webUi, name)}</span></div>
      ${job?.description && html`<p>${clipped(job.description, LONGEST_TEXT)}</p>`}
      <p class="quiet">${tally(standing)}</p>
    </div>
    ${problem && html`<pre class="error">${clipped(problem, LONGEST_TEXT)}</pre>`}
    ${months.length > 0 && html`<div class="history">${calendar(standing, receipts.dates)}${charts(standing, room.daysInCharts)}</div>`}
    ${letterList(standing)}${receipts.list}
    ${lineage && html`<details class="more"><summary>Lineage</summary>${drawLineage(`Lineage of ${name}`, lineage)}</details>`}
  </article>`;
}
