import { DateTime } from 'luxon';
import { WEEKDAYS, weekdayOf } from '../../core/calendar';
import { calendarDay } from '../../core/hours';
import { type DateRange, type Period, periodOf, UTC_DAYS } from '../../core/period';
import { counted } from '../../core/words';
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
const WORST_FIRST: Status[] = ['failed', 'missing', 'stale', 'running', 'succeeded', 'skipped'];
const DATES_IN_STRIP = 28;
const DAYS_WITH_HOURS = 7;

export const STATUSES = Object.keys(SIGNS) as Status[];

export const sign = (status: Status): Html => html`<i class="day ${status}" aria-hidden="true">${SIGNS[status]}</i>`;

/** The square of a date, or of a day's hours, which shows `plain` unless the worst of their states calls for a sign. */
function square({ name, dates, lettersByDate }: Standing, all: string[], plain: Content, linked?: Set<string>): Html {
  const status = WORST_FIRST.find((it) => all.some((date) => dates.get(date) === it));
  if (!status) return html`<i class="day">${plain}</i>`;
  const alike = all.filter((date) => dates.get(date) === status);
  const date = alike.findLast((it) => linked?.has(it)) ?? alike.at(-1) ?? '';
  const hasLetters = all.some((it) => lettersByDate.has(it));
  const title =
    all.length > 1 ? `${calendarDay(date)}: ${counted(alike.length, 'hour')} ${status}` : `${date}: ${status}`;
  const attributes = html`class="day ${status}${hasLetters && ' lettered'}" title="${title}${hasLetters && ', with dead letters'}"`;
  const face = status === 'succeeded' ? plain : SIGNS[status];
  // The keyboard reaches a receipt through the list of them, without a stop at each day of the year.
  return linked?.has(date)
    ? html`<a ${attributes} href="#${anchor('job', name, date)}" tabindex="-1">${face}</a>`
    : html`<i ${attributes}>${face}</i>`;
}

/** The periods of a job, which for one that cannot be read are days. */
const periodIn = ({ job }: Standing): Period => (job ? periodOf(job) : UTC_DAYS);

function monthGrid(standing: Standing, month: string, linked: Set<string>): Html {
  const first = DateTime.fromISO(month, { zone: 'utc', locale: 'en-US' });
  const days = UTC_DAYS.range(`${month}-01`, `${month}-${first.daysInMonth}`);
  const before = WEEKDAYS.slice(0, WEEKDAYS.indexOf(weekdayOf(`${month}-01`)));
  const period = periodIn(standing);
  const datesOn = ({ from, to }: DateRange) => period.range(from, to);
  return html`<figure class="month"><figcaption>${first.toFormat('MMMM yyyy')}</figcaption><div>
    ${WEEKDAYS.map((weekday) => html`<b>${weekday[0]}</b>`)}${before.map(() => html`<i></i>`)}
    ${days.map((day, index) => square(standing, datesOn(period.onDay(day)), index + 1, linked))}
  </div></figure>`;
}

/** Dates in one line, or in several on a narrow screen. */
const row = (kind: string, caption: string, squares: Html[]): Html =>
  html`<figure class="periods ${kind}"><figcaption>${caption}</figcaption><div>${squares}</div></figure>`;

/** A year's weeks by their ISO numbers, or its months by name. A week is in the year of its Monday. */
function yearRow(standing: Standing, year: string, linked: Set<string>): Html {
  const period = periodIn(standing);
  const dates = period.range(period.onDay(`${year}-01-01`).from, period.onDay(`${year}-12-31`).to);
  const label = (date: string) =>
    DateTime.fromISO(date, { zone: 'utc', locale: 'en-US' }).toFormat(period.kind === 'week' ? 'W' : 'LLL');
  const squares = dates.filter((date) => date >= year).map((date) => square(standing, [date], label(date), linked));
  return row(`${period.kind}s`, year, squares);
}

/** The hours of the newest days, and of the newest that need attention. */
function hourRows(standing: Standing, linked: Set<string>): Html[] {
  const newestDays = (dates: string[]) => [...new Set(dates.map(calendarDay))].slice(-DAYS_WITH_HOURS);
  const run = standing.receipts.map(({ date }) => date);
  const days = new Set([...newestDays(standing.byStatus.failed ?? []), ...newestDays(run)]);
  return [...days].sort().map((day) => {
    const { from, to } = periodIn(standing).onDay(day);
    const hours = periodIn(standing).range(from, to);
    const squares = hours.map((hour) => square(standing, [hour], hour.slice(11, 13), linked));
    return row('hours', day, squares);
  });
}

/** A job's dates in the shape of its period. Those in `linked` lead to their receipts. */
export function calendar(standing: Standing, linked: Set<string>): Html {
  const { kind } = periodIn(standing);
  const years = [...new Set(standing.months.map((month) => month.slice(0, 4)))];
  const figures =
    kind === 'week' || kind === 'month'
      ? years.map((year) => yearRow(standing, year, linked))
      : standing.months.map((month) => monthGrid(standing, month, linked));
  return html`<div class="calendar">${figures}${kind === 'hour' && hourRows(standing, linked)}</div>`;
}

/** The periods up to a job's newest date, in one line. */
export function strip(standing: Standing): Html {
  const [period, last] = [periodIn(standing), [...standing.dates.keys()].at(-1)];
  const dates = last ? period.range(period.shift(last, 1 - DATES_IN_STRIP), last) : [];
  return html`<div class="strip" aria-hidden="true">${dates.map((date) => square(standing, [date], ''))}</div>`;
}

export const LEGEND = html`<ul class="legend">
  <li><i class="day succeeded"></i>succeeded</li>
  ${STATUSES.slice(1).map((status) => html`<li>${sign(status)}${status}</li>`)}
  <li><i class="day succeeded lettered"></i>has dead letters</li>
</ul>`;
