import { setImmediate as letOthersRun } from 'node:timers/promises';
import { counted } from '../core/words';
import type { ProjectContext } from '../project/context';
import { button, buttons, READ_ONLY_NOTE } from './console/controls';
import { type Content, foldedList, type Html, html, joined, leftOut } from './html';
import { drawLineage, isDrawable, type Lineage } from './lineage';
import { renderPage } from './page';
import { type Activity, NO_ACTIVITY } from './report/activity';
import { alertList } from './report/alerts';
import { attentionList } from './report/attention';
import { LEGEND } from './report/calendar';
import type { Concern } from './report/concerns';
import { lineageAround } from './report/graph';
import { command, instant, withEnvFlag } from './report/inline';
import { jobCard, jobLine, type Room } from './report/job';
import { runList } from './report/runs';
import { type Depth, datesIn, type Standing } from './report/standing';
import { survey } from './report/survey';
import type { View } from './report/view';
import { REPORT_STYLE } from './style/report';

export interface ReportOptions extends Omit<View, 'hasJobPages'> {
  /** Shows this job alone. */
  job?: string | undefined;
  activity?: Activity;
  now?: number;
}

const JOBS_IN_VIEW = 20;
const MOST_JOBS = 200;
const WITHOUT_HISTORY: Depth = { months: 0, reasons: 0, samples: 0 };

const NO_TEMPORAL = 'Temporal did not answer, so runs and pauses may have changed';
const CATCH_UP_ALL = buttons(button('Catch up all', { action: 'catchup-all' }));
const ALL_JOBS = html`<a href="./">all jobs</a>`;

/** The more jobs there are, the less each gets, so that the page stays a few megabytes. */
function shareOf(jobs: number): Depth & Room {
  const receiptCharacters = Math.min(300_000, 1_200_000 / Math.min(jobs, MOST_JOBS));
  return jobs <= JOBS_IN_VIEW
    ? { months: 12, reasons: 10, samples: 5, datesInCharts: 90, receiptCharacters }
    : { months: 2, reasons: 3, samples: 3, datesInCharts: 30, receiptCharacters };
}

function verdict(standings: Standing[], concerns: Concern[]): string {
  if (concerns.length > 0) return `${counted(concerns.length, 'thing needs', 'things need')} attention`;
  return standings.length > 0 ? 'Nothing needs attention' : 'There are no jobs yet';
}

function tally(standings: Standing[]): Content[] {
  if (standings.length === 0) return [html`Add a file to <code>jobs/</code>, or start with ${command('init')}`];
  const dates = (status: 'succeeded' | 'running') => standings.reduce((sum, it) => sum + datesIn(it, status).length, 0);
  const running = dates('running');
  return [
    counted(standings.length, 'job'),
    `${counted(dates('succeeded'), 'date')} succeeded`,
    running > 0 && `${running} running`,
  ];
}

function overview(standings: Standing[], view: View): Html {
  const lines = standings.slice(0, view.hasJobPages ? Infinity : MOST_JOBS).map((it) => jobLine(it, view));
  return html`<div class="card rows">
    ${foldedList('jobs', lines, JOBS_IN_VIEW)}${leftOut(standings.length - lines.length, command('status'))}
  </div>${LEGEND}`;
}

async function jobCards(standings: Standing[], lineage: Lineage, view: View, room: Room): Promise<Html[]> {
  const cards = [];
  for (const standing of standings.slice(0, MOST_JOBS)) {
    cards.push(jobCard(standing, view, room, isDrawable(lineage) ? undefined : lineageAround(lineage, standing.name)));
    await letOthersRun();
  }
  return cards;
}

/** The page of `daybook report`, and with `live` the console's first page. */
export async function renderReport(context: ProjectContext, options: ReportOptions = {}): Promise<string> {
  const { now = Date.now(), live, job, activity = NO_ACTIVITY } = options;
  const { settings } = context.project;
  if (job) context.project.checkHasJob(job);
  const jobs = job ? 1 : context.project.jobNames().length;
  const view = { ...options, hasJobPages: Boolean(live) && jobs > JOBS_IN_VIEW };
  const share = shareOf(jobs);
  const depth = view.hasJobPages ? WITHOUT_HISTORY : share;
  const { standings, concerns, alerts, lineage } = await survey(context, { job, depth, now, activity, view });
  const cards = view.hasJobPages ? [] : await jobCards(standings, lineage, view, share);
  const runs = standings.flatMap(({ runs }) => runs);
  const asOf = html`${live && html`<span class="live">live, </span>`}as of ${instant(now, settings.timezone)}`;
  const page = renderPage({
    project: context.project.titled(),
    kind: job ?? 'Report',
    opening: html`<h1>${job && `${job}: `}${verdict(standings, concerns)}</h1>
      <p class="lead">${joined([...tally(standings), asOf, activity.isUnknown && NO_TEMPORAL, job && ALL_JOBS])}</p>
      ${live && READ_ONLY_NOTE}${live && jobs > 1 && CATCH_UP_ALL}${concerns.length > 0 && attentionList(concerns, view)}`,
    sections: {
      Runs: runs.length > 0 && runList(runs, view),
      Jobs: standings.length > 0 && !job && overview(standings, view),
      Alerts: alerts.length > 0 && alertList(alerts, settings.timezone, view),
      History: cards.length > 0 && cards,
      Lineage:
        lineage.nodes.length > 0 &&
        isDrawable(lineage) &&
        html`<div class="card">${drawLineage('Lineage', lineage)}</div>`,
    },
    style: REPORT_STYLE,
    live,
  });
  return withEnvFlag(page, context.project.env?.name);
}
