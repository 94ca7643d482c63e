import { isStream } from '../../core/job';
import { type Period, periodOf } from '../../core/period';
import { figure } from '../../core/words';
import type { DateReceipt } from '../../pipeline/receipts';
import { type Content, html } from '../html';
import { day, secondsOf, span } from './inline';
import type { Standing } from './standing';

interface Bar {
  date: string;
  value: number;
  /** The part of the value that is dead letters. */
  dead?: number;
  hasFailed: boolean;
}

const FEWEST_BARS = 14;
const HEIGHT = 100;
/** One dead row in a million must still be seen. */
const THINNEST = 3;

function barChart(period: Period, kind: string, title: string, bars: Bar[], shown: (value: number) => string): Content {
  const [oldest, newest] = [bars[0], bars.at(-1)];
  if (!oldest || !newest) return false;
  const periods = Math.max(period.distance(oldest.date, newest.date) + 1, FEWEST_BARS);
  const first = period.shift(newest.date, 1 - periods);
  const values = bars.map(({ value }) => value).sort((a, b) => a - b);
  const [median = 0, most = 0] = [values[Math.floor(values.length / 2)], values.at(-1)];

  const rect = (date: string, value: number) => {
    const height = Math.max(THINNEST, Math.round((HEIGHT * value) / (most || 1)));
    return html`x="${period.distance(first, date)}" y="${HEIGHT - height}" width=".76" height="${height}"`;
  };
  const drawn = bars.map(({ date, value, dead = 0, hasFailed }) => {
    const label = html`<title>${date}: ${shown(value)}${dead > 0 && `, ${figure(dead)} dead`}${hasFailed && ', failed'}</title>`;
    return html`<g${hasFailed && html` class="failed"`}>${label}<rect ${rect(date, value)}/>${dead > 0 && html`<rect class="dead" ${rect(date, dead)}/>`}</g>`;
  });
  return html`<figure class="chart ${kind}">
    <figcaption>${title}<span class="quiet">median ${shown(median)} · most ${shown(most)}</span></figcaption>
    <svg viewBox="0 0 ${periods} ${HEIGHT}" preserveAspectRatio="none" role="img" aria-label="${title} by date">${drawn}</svg>
    <p class="quiet">${day(first)}${day(newest.date)}</p>
  </figure>`;
}

/** Rows and duration by date, for so many periods up to the newest that was run. */
export function charts({ job, receipts }: Standing, periods: number): Content {
  if (!job) return false;
  const period = periodOf(job);
  const run = receipts.filter(({ finished_at }) => finished_at);
  const recent = run.filter(({ date }) => period.distance(date, run.at(-1)?.date ?? date) < periods);
  if (recent.length === 0) return false;
  const barOf = ({ date, status }: DateReceipt, value = 0): Bar => ({ date, value, hasFailed: status === 'failed' });
  const rows = recent.map((receipt) => ({ ...barOf(receipt, receipt.read), dead: receipt.dead }));
  // A stream's receipt has the times of only its last batch.
  const durations = isStream(job) ? [] : recent.map((receipt) => barOf(receipt, secondsOf(receipt)));
  return html`<div class="charts">
    ${barChart(period, 'rows', 'Rows read', rows, figure)}${barChart(period, 'duration', 'Duration', durations, span)}
  </div>`;
}
