import { figure } from '../../core/words';
import { button, buttons } from '../console/controls';
import { anchor, type Content, type Html, html, joined } from '../html';
import type { OpenRun } from './activity';
import { day, workflowLink } from './inline';
import { linkTo, type View } from './view';

const DATES_NAMED = 3;

export const isPaused = ({ progress }: OpenRun): boolean => Boolean(progress?.paused);

function progressOf({ kind, progress }: OpenRun): Content {
  if (!progress) return html`${kind} <span class="quiet">starting, or waiting for a worker</span>`;
  const { done, total, failed, running } = progress;
  const details = [
    `${figure(done)} of ${figure(total)} done`,
    failed > 0 && `${figure(failed)} failed`,
    running.length > 0 && html`at ${joined(running.slice(0, DATES_NAMED).map(day), ', ')}`,
  ];
  return html`${kind} <span class="quiet">${joined(details)}</span>`;
}

/** As on the command line, they act on all the open runs of a job. */
function controls(job: string, runs: OpenRun[]): Content {
  const request = (verb: string) => ({ action: 'runs', job, verb });
  return buttons(
    !runs.every(isPaused) && button('Pause', request('pause')),
    runs.some(isPaused) && button('Resume', request('resume')),
    button('Cancel runs', request('cancel'), `This stops every open run of ${job}. Finished dates stay.`),
  );
}

/** The open runs, with a line for each job. */
export function runList(all: OpenRun[], view: View): Html {
  const items = [...new Set(all.map(({ job }) => job))].map((job) => {
    const runs = all.filter((run) => run.job === job);
    const state = runs.every(isPaused) ? 'paused' : 'running';
    return html`<li class="run" data-key="${job}">
      <p><a href="${linkTo(view, anchor('job', job), job)}">${job}</a> <span class="tag ${state}">${state}</span></p>
      <div>${runs.map((run) => html`<p>${joined([progressOf(run), workflowLink(view, run.workflowId)])}</p>`)}</div>
      ${view.live && controls(job, runs)}
    </li>`;
  });
  return html`<div class="card rows"><ul>${items}</ul></div>`;
}
