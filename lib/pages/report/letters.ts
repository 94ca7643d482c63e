import { figure } from '../../core/words';
import { anchor, type Content, clipped, type Html, html, joined, leftOut, tag } from '../html';
import { command, day, isCopyable } from './inline';
import type { Sample, Standing } from './standing';

const FIXES = 'fixes.jsonl';
const LONGEST_NAME = 120;

function sample({ date, file, line, raw, error_message }: Sample): Html {
  const place = file ? clipped(file, LONGEST_NAME) + (line ? `:${line}` : '') : date;
  return html`<li><p>${error_message} <code class="quiet">${place}</code></p><pre>${raw}</pre></li>`;
}

function reasonEntry(reason: Standing['reasons'][number], index: number): Html {
  const { job, source, stage, error_type, column, count, first_date, last_date, samples = [] } = reason;
  const filters = Object.entries({ source, stage, type: error_type, column }).flatMap(([flag, value]) =>
    value && isCopyable(value) ? [`--${flag}`, value] : [],
  );
  const dates = joined([day(first_date), last_date !== first_date && day(last_date)], ' to ');
  return html`<details class="entry"${index === 0 && ' open'}><summary>
      <b class="count">${figure(count)}</b>
      <span><code>${error_type}</code> in <code>${source}${column && `.${clipped(column, LONGEST_NAME)}`}</code></span>
      ${tag(stage)}<span class="quiet">${dates}</span>
    </summary><div class="reason">
      <ul>${samples.map(sample)}</ul>
      <ol>
        <li>Export them: ${command('dlq', 'export', job, ...filters, '--out', FIXES)}</li>
        <li>Correct each <code>raw</code> in the file, then: ${command('dlq', 'replay', job, '--fixes', FIXES)}</li>
      </ol>
    </div></details>`;
}

/** A job's open dead letters by reason, with how to repair them. */
export function letterList({ name, reasons }: Standing): Content {
  if (reasons.length === 0) return false;
  const sampled = reasons.filter(({ samples }) => samples);
  const others = reasons.slice(sampled.length).reduce((sum, { count }) => sum + count, 0);
  return html`<h4 id="${anchor('job', name, 'letters')}">Dead letters</h4>
    <div>${sampled.map(reasonEntry)}</div>
    ${leftOut(others, command('dlq', 'list', name))}
    <p class="quiet">If the job was at fault, correct it and try them all again: ${command('dlq', 'replay', name)}</p>`;
}
