import { type Content, clipped, foldedList, type Html, html, joined, leftOut } from '../html';
import { type Concern, rankOf } from './concerns';
import { command, day } from './inline';

const SIGNS: Record<Concern['kind'], string> = {
  broken: '!',
  failed: '✕',
  missing: '?',
  stale: '↻',
  letters: '✉',
  drift: '±',
};
const IN_VIEW = 8;
const MOST = 200;
const DATES_NAMED = 3;
const LONGEST_REASON = 280;

function datesNamed(dates: string[]): Content {
  if (dates.length <= DATES_NAMED) return joined(dates.map(day), ', ');
  return html`between ${day(dates[0] ?? '')} and ${day(dates.at(-1) ?? '')}`;
}

function item({ kind, subject, anchor, what, dates = [], why, next }: Concern): Html {
  const headline = html`<b>${subject}</b> ${what}`;
  return html`<li class="concern ${kind}">
    <i aria-hidden="true">${SIGNS[kind]}</i>
    <div>
      <p>${anchor ? html`<a href="#${anchor}">${headline}</a>` : headline} <span class="quiet">${datesNamed(dates)}</span></p>
      ${why && html`<p class="quiet">${clipped(why, LONGEST_REASON)}</p>`}
    </div>
    ${command(...next)}
  </li>`;
}

export function attentionList(concerns: Concern[]): Html {
  const pressing = concerns.toSorted((a, b) => rankOf(a) - rankOf(b)).slice(0, MOST);
  return html`<div class="card rows">
    ${foldedList(pressing.map(item), IN_VIEW)}${leftOut(concerns.length - MOST, command('status'))}
  </div>`;
}
