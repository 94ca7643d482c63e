import { isStream } from '../../core/job';
import { periodOf } from '../../core/period';
import { counted, figure } from '../../core/words';
import { jobControls } from '../console/job-controls';
import { anchor, type Content, clipped, type Html, html, joined } from '../html';
import { drawLineage, type Lineage } from '../lineage';
import { calendar, STATUSES, strip } from './calendar';
import { charts } from './charts';
import { day, instant, jobLink } from './inline';
import { letterList } from './letters';
import { receiptList } from './receipts';
import { isPaused } from './runs';
import { datesIn, dueDatesIn, letterCount, type Standing } from './standing';
import { linkTo, type View } from './view';

/** How much of the page a job may take. */
export interface Room {
  datesInCharts: number;
  receiptCharacters: number;
}

const LONGEST_TEXT = 2000;
const WORST_FIRST = ['failed', 'missing', 'stale', 'running'] as const;

function stateTag(standing: Standing): Html {
  if (standing.problem) return html`<span class="tag broken">cannot run</span>`;
  const isHalted = standing.schedule?.isPaused || standing.runs.some(isPaused);
  if (isHalted && dueDatesIn(standing, 'failed').length === 0) return html`<span class="tag paused">paused</span>`;
  if (standing.dates.size === 0) return html`<span class="tag">no dates yet</span>`;
  const worst = WORST_FIRST.find((status) => dueDatesIn(standing, status).length > 0);
  if (!worst && standing.owesModels) return html`<span class="tag stale">models owed</span>`;
  if (!worst) return html`<span class="tag succeeded">up to date</span>`;
  return html`<span class="tag ${worst}">${figure(dueDatesIn(standing, worst).length)} ${worst}</span>`;
}

/** A job's line in the overview. */
export function jobLine(standing: Standing, view: View): Html {
  const { name, receipts, lettersByDate } = standing;
  const newest = receipts.findLast(({ status, finished_at }) => finished_at && status !== 'failed');
  return html`<li class="job-line" data-key="${name}">
    <a href="${linkTo(view, anchor('job', name), name)}">${name}</a><span>${stateTag(standing)}</span>${strip(standing)}
    <span class="quiet">${newest && html`${counted(newest.read, 'row')} on ${day(newest.date)}`}</span>
    <span>${lettersByDate.size > 0 && html`<span class="tag letters">${figure(letterCount(standing))} dead</span>`}</span>
  </li>`;
}

function scheduleOf({ job, schedule }: Standing): Content {
  if (!job?.schedule) return false;
  if (schedule?.isPaused) return html`its schedule <code>${job.schedule}</code> is paused`;
  return html`runs at <code>${job.schedule}</code>${schedule?.next && html`, next ${instant(schedule.next, job.timezone)}`}`;
}

function tally(standing: Standing): Content {
  const { job } = standing;
  const counts = STATUSES.map((status) => [status, datesIn(standing, status).length] as const);
  return joined([
    job && isStream(job) && 'stream',
    scheduleOf(standing),
    job && `${periodOf(job).kind}s in ${job.timezone}`,
    ...counts.map(([status, count]) => count > 0 && `${figure(count)} ${status}`),
  ]);
}

/** All about one job. Its own `lineage` is given when the project's is too large to draw. */
export function jobCard(standing: Standing, view: View, room: Room, lineage: Lineage | undefined): Html {
  const { name, job, problem, months } = standing;
  const receipts = receiptList(standing, view, room.receiptCharacters);
  return html`<article class="card job" id="${anchor('job', name)}">
    <div>
      <div class="title"><h3>${name}</h3>${stateTag(standing)}<span class="aside">${job && jobLink(view, name)}</span></div>
      ${job?.description && html`<p>${clipped(job.description, LONGEST_TEXT)}</p>`}
      <p class="quiet">${tally(standing)}</p>
    </div>
    ${view.live && jobControls(standing)}
    ${problem && html`<pre class="error">${clipped(problem, LONGEST_TEXT)}</pre>`}
    ${months.length > 0 && html`<div class="history">${calendar(standing, receipts.dates)}${charts(standing, room.datesInCharts)}</div>`}
    ${letterList(standing, view)}${receipts.list}
    ${lineage && html`<details class="more" data-key="lineage ${name}"><summary>Lineage</summary>${drawLineage(`Lineage of ${name}`, lineage)}</details>`}
  </article>`;
}
