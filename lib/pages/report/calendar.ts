import { DateTime } from 'luxon';
import { WEEKDAYS, weekdayOf } from '../../core/calendar';
import { periodOf, UTC_DAYS } from '../../core/period';
import { anchor, type Content, type Html, html } from '../html';
import type { Standing, Status } from './standing';

/** Each state has a sign of its own, so that none is told by colour alone. */
const SIGNS: Record<Status, string> = {
  succeeded: '✓',
  failed: '✕',
  missing: '?',
  stale: '↻',
  running: '▸',
  skipped: '–',
};
const DAYS_IN_STRIP = 28;

export const STATUSES = Object.keys(SIGNS) as Status[];

export const sign = (status: Status): Html => html`<i class="day ${status}" aria-hidden="true">${SIGNS[status]}</i>`;

/** A date's square, which shows `plain` unless its state calls for a sign. */
function square({ name, dates, datesWithLetters }: Standing, date: string, plain: Content, isLinked = false): Html {
  const status = dates.get(date);
  if (!status) return html`<i class="day">${plain}</i>`;
  const hasLetters = datesWithLetters.has(date);
  const attributes = html`class="day ${status}${hasLetters && ' lettered'}" title="${date}: ${status}${hasLetters && ', with dead letters'}"`;
  const face = status === 'succeeded' ? plain : SIGNS[status];
  // The keyboard reaches a receipt through the list of them, without a stop at each day of the year.
  return isLinked
    ? html`<a ${attributes} href="#${anchor('job', name, date)}" tabindex="-1">${face}</a>`
    : html`<i ${attributes}>${face}</i>`;
}

function monthGrid(standing: Standing, month: string, linked: Set<string>): Html {
  const first = DateTime.fromISO(month, { zone: 'utc', locale: 'en-US' });
  const dates = UTC_DAYS.range(`${month}-01`, periodOf({ period: 'month', timezone: 'UTC' }).days(`${month}-01`).to);
  const before = WEEKDAYS.slice(0, WEEKDAYS.indexOf(weekdayOf(`${month}-01`)));
  return html`<figure class="month"><figcaption>${first.toFormat('MMMM yyyy')}</figcaption><div>
    ${WEEKDAYS.map((weekday) => html`<b>${weekday[0]}</b>`)}${before.map(() => html`<i></i>`)}
    ${dates.map((date, index) => square(standing, date, index + 1, linked.has(date)))}
  </div></figure>`;
}

/** A job's months. The dates in `linked` lead to their receipts. */
export const calendar = (standing: Standing, linked: Set<string>): Html =>
  html`<div class="calendar">${standing.months.map((month) => monthGrid(standing, month, linked))}</div>`;

/** The weeks up to a job's newest date, in one line. */
export function strip(standing: Standing): Html {
  const last = [...standing.dates.keys()].at(-1);
  const dates = last ? UTC_DAYS.range(UTC_DAYS.shift(last, 1 - DAYS_IN_STRIP), last) : [];
  return html`<div class="strip" aria-hidden="true">${dates.map((date) => square(standing, date, ''))}</div>`;
}

export const LEGEND = html`<ul class="legend">
  <li><i class="day succeeded"></i>succeeded</li>
  ${STATUSES.slice(1).map((status) => html`<li>${sign(status)}${status}</li>`)}
  <li><i class="day succeeded lettered"></i>has dead letters</li>
</ul>`;
