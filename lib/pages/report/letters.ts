import { counted, figure } from '../../core/words';
import { lettersPage } from '../console/addresses';
import { button, buttons } from '../console/controls';
import { anchor, type Content, clipped, type Html, html, joined, leftOut, tag } from '../html';
import { command, day, isCopyable } from './inline';
import { DISCARD_MEANS, letterItem } from './letter';
import type { Standing } from './standing';
import type { View } from './view';

const FIXES = 'fixes.jsonl';
const LONGEST_NAME = 120;

type SampledReason = Standing['reasons'][number];

function controls({ job, reason, count }: SampledReason): Content {
  const all = `all ${figure(count)}`;
  return buttons(
    button(`Replay ${all}`, { action: 'replay', job, letters: { reason } }),
    button(`Discard ${all}`, { action: 'discard', job, letters: { reason } }, DISCARD_MEANS),
    html`<a href="${lettersPage({ job, reason })}">Fix them together</a>`,
  );
}

function reasonEntry(sampled: SampledReason, isFirst: boolean, view: View): Html {
  const { job, reason, source, stage, error_type, column, count, first_date, last_date, samples = [] } = sampled;
  const filters = Object.entries({ source, stage, type: error_type, column }).flatMap(([flag, value]) =>
    value && isCopyable(value) ? [`--${flag}`, value] : [],
  );
  const dates = joined([day(first_date), last_date !== first_date && day(last_date)], ' to ');
  const rest = view.live
    ? html`<a href="${lettersPage({ job, reason })}">See all ${figure(count)}</a>`
    : command('dlq', 'list', job, ...filters);
  return html`<details class="entry" data-key="reason ${job} ${reason}"${isFirst && ' open'}><summary>
      <b class="count">${figure(count)}</b>
      <span><code>${error_type}</code> in <code>${source}${column && `.${clipped(column, LONGEST_NAME)}`}</code></span>
      ${tag(stage)}<span class="quiet">${dates}</span>
    </summary><div class="reason">
      <ul>${samples.map((letter) => letterItem(letter, view))}</ul>
      ${leftOut(count - samples.length, rest)}${view.live && count > 1 && controls(sampled)}
      <ol>
        <li>Export them: ${command('dlq', 'export', job, ...filters, '--out', FIXES)}</li>
        <li>Correct each <code>raw</code> in the file, then: ${command('dlq', 'replay', job, '--fixes', FIXES)}</li>
      </ol>
    </div></details>`;
}

/** A job's open dead letters by reason, with how to repair them. */
export function letterList({ name, reasons }: Standing, view: View): Content {
  if (reasons.length === 0) return false;
  const sampled = reasons.filter(({ samples }) => samples);
  const countOf = (some: SampledReason[]) => some.reduce((sum, { count }) => sum + count, 0);
  const page = html`<a href="${lettersPage({ job: name })}">Open the list of ${counted(countOf(reasons), 'letter')}</a>`;
  return html`<h4 id="${anchor('job', name, 'letters')}">Dead letters${view.live && page}</h4>
    <div>${sampled.map((reason, index) => reasonEntry(reason, index === 0, view))}</div>
    ${leftOut(countOf(reasons.slice(sampled.length)), command('dlq', 'list', name))}
    <p class="quiet">If the job was at fault, correct it and try them all again: ${command('dlq', 'replay', name)}</p>`;
}
