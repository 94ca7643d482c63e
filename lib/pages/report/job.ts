import { isStream } from '../../core/job';
import { counted, figure } from '../../core/words';
import { anchor, type Content, clipped, type Html, html, joined } from '../html';
import { drawLineage, type Lineage } from '../lineage';
import { calendar, STATUSES, strip } from './calendar';
import { charts } from './charts';
import { day, jobLink, type WebUi } from './inline';
import { letterList } from './letters';
import { receiptList } from './receipts';
import { datesIn, dueDatesIn, letterCount, type Standing } from './standing';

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
