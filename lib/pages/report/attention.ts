import { counted } from '../../core/words';
import { button } from '../console/controls';
import { type Content, clipped, foldedList, type Html, html, joined, leftOut } from '../html';
import { type Concern, rankOf } from './concerns';
import { command, day } from './inline';
import { linkTo, type View } from './view';

const SIGNS: Record<Concern['kind'], string> = {
  broken: '!',
  failed: '✕',
  missing: '?',
  paused: '‖',
  stale: '↻',
  letters: '✉',
  drift: '±',
};
const IN_VIEW = 8;
const MOST = 200;
const DATES_NAMED = 3;
const MOST_REASONS = 5;
const LONGEST_REASON = 280;

function datesNamed(dates: string[]): Content {
  if (dates.length <= DATES_NAMED) return joined(dates.map(day), ', ');
  return html`between ${day(dates[0] ?? '')} and ${day(dates.at(-1) ?? '')}`;
}

/** Why dates failed: each reason with its dates, unless all have the same one. */
function reasonLines({ reasons = [], dates = [] }: Concern): Content {
  const shown = reasons.slice(0, MOST_REASONS);
  const others = dates.length - shown.flatMap((reason) => reason.dates).length;
  const isOnly = shown.length === 1 && others === 0;
  return [
    shown.map(
      ({ dates, why }) =>
        html`<p class="quiet">${!isOnly && html`<b>${datesNamed(dates)}</b> `}${clipped(why, LONGEST_REASON)}</p>`,
    ),
    shown.length > 0 && others > 0 && html`<p class="quiet">And ${counted(others, 'earlier date')}.</p>`,
  ];
}

function item(concern: Concern, view: View): Html {
  const { kind, subject, job, anchor, what, dates = [], why, next, control, page } = concern;
  const href = (view.live && page) || (anchor && linkTo(view, anchor, job));
  const headline = html`<b>${subject}</b> ${what}`;
  return html`<li class="concern ${kind}" data-key="${kind} ${subject} ${next[0]}">
    <i aria-hidden="true">${SIGNS[kind]}</i>
    <div>
      <p>${href ? html`<a href="${href}">${headline}</a>` : headline} <span class="quiet">${datesNamed(dates)}</span></p>
      ${why && html`<p class="quiet">${clipped(why, LONGEST_REASON)}</p>`}${reasonLines(concern)}
    </div>
    <p class="next">${command(...next)}${view.live && control && button(control.label, control.request)}${view.live && page && html`<a class="control button" href="${page}">Repair</a>`}</p>
  </li>`;
}

export function attentionList(concerns: Concern[], view: View): Html {
  const pressing = concerns.toSorted((a, b) => rankOf(a) - rankOf(b)).slice(0, MOST);
  const items = pressing.map((concern) => item(concern, view));
  return html`<div class="card rows">
    ${foldedList('attention', items, IN_VIEW)}${leftOut(concerns.length - MOST, command('status'))}
  </div>`;
}
