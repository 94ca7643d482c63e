import { basename } from 'node:path';
import { setImmediate as letOthersRun } from 'node:timers/promises';
import { counted } from '../core/words';
import type { ProjectContext } from '../project/context';
import { type Content, foldedList, type Html, html, joined, leftOut } from './html';
import { drawLineage, isDrawable, type Lineage } from './lineage';
import { renderPage } from './page';
import { alertList } from './report/alerts';
import { attentionList } from './report/attention';
import { LEGEND } from './report/calendar';
import type { Concern } from './report/concerns';
import { lineageAround } from './report/graph';
import { command, instant, type WebUi } from './report/inline';
import { jobCard, jobLine, type Room } from './report/job';
import { type Depth, datesIn, type Standing } from './report/standing';
import { survey } from './report/survey';
import { REPORT_STYLE } from './style/report';

export interface ReportOptions extends WebUi {
  /** The page is being served, so it reloads itself. */
  live?: boolean | undefined;
  now?: number;
}

const JOBS_IN_VIEW = 20;
const MOST_JOBS = 200;

/** Reloads after a minute without input, unless that would close what the reader has opened. */
const RELOAD = `
const opened = () => document.querySelectorAll('details[open]').length;
const atFirst = opened();
let lastInput = Date.now();
for (const type of ['keydown', 'pointerdown', 'scroll']) addEventListener(type, () => (lastInput = Date.now()));
setInterval(() => {
  if (Date.now() - lastInput >= 60000 && !document.hidden && opened() <= atFirst) location.reload();
}, 5000);`;

/** The more jobs there are, the less each gets, so that the page stays a few megabytes. */
function shareOf(jobs: number): Depth & Room {
  const receiptCharacters = Math.min(300_000, 1_200_000 / Math.min(jobs, MOST_JOBS));
  return jobs <= JOBS_IN_VIEW
    ? { months: 12, reasons: 10, daysInCharts: 90, receiptCharacters }
    : { months: 2, reasons: 3, daysInCharts: 30, receiptCharacters };
}

function verdict(standings: Standing[], concerns: Concern[]): string {
  if (concerns.length > 0) return `${counted(concerns.length, 'thing needs', 'things need')} attention`;
  return standings.length > 0 ? 'Nothing needs attention' : 'There are no jobs yet';
}

function tally(standings: Standing[]): Content[] {
  if (standings.length === 0) return [html`Add a file to <code>jobs/</code>, or start with ${command('init')}`];
  const dates = (status: 'succeeded' | 'running') => standings.flatMap((it) => datesIn(it, status)).length;
  const running = dates('running');
  return [
    counted(standings.length, 'job'),
    `${counted(dates('succeeded'), 'date')} succeeded`,
    running > 0 && `${running} running`,
  ];
}

function overview(standings: Standing[]): Html {
  const lines = standings.slice(0, MOST_JOBS).map(jobLine);
  return html`<div class="card rows">
    ${foldedList(lines, JOBS_IN_VIEW)}${leftOut(standings.length - MOST_JOBS, command('status'))}
  </div>${LEGEND}`;
}

async function jobCards(standings: Standing[], lineage: Lineage, webUi: WebUi, room: Room): Promise<Html[]> {
  const cards = [];
  for (const standing of standings.slice(0, MOST_JOBS)) {
    cards.push(jobCard(standing, webUi, room, isDrawable(lineage) ? undefined : lineageAround(lineage, standing.name)));
    await letOthersRun();
  }
  return cards;
}

/** The page of `daybook report`. */
export async function renderReport(context: ProjectContext, options: ReportOptions = {}): Promise<string> {
  const { now = Date.now(), live } = options;
  const { dir, settings } = context.project;
  const share = shareOf(context.project.jobNames().length);
  const { standings, concerns, alerts, lineage } = await survey(context, share, now);
  const cards = await jobCards(standings, lineage, options, share);
  const asOf = html`${live && 'live, '}as of ${instant(now, settings.timezone)}`;
  return renderPage({
    project: basename(dir),
    kind: 'Report',
    opening: html`<h1>${verdict(standings, concerns)}</h1>
      <p class="lead">${joined([...tally(standings), asOf])}</p>
      ${concerns.length > 0 && attentionList(concerns)}`,
    sections: {
      Jobs: standings.length > 0 && overview(standings),
      Alerts: alerts.length > 0 && alertList(alerts, settings.timezone, options),
      History: cards.length > 0 && cards,
      Lineage:
        lineage.nodes.length > 0 &&
        isDrawable(lineage) &&
        html`<div class="card">${drawLineage('Lineage', lineage)}</div>`,
    },
    style: REPORT_STYLE,
    script: live ? RELOAD : undefined,
  });
}
