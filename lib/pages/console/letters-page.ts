import { LETTER_STATUSES } from '../../core/letters';
import { counted, figure } from '../../core/words';
import type { KeptLetter, LetterFilter, Reason } from '../../ledger/letters';
import { type Content, clipped, type Html, html, joined } from '../html';
import { renderPage } from '../page';
import { DISCARD_MEANS, letterItem } from '../report/letter';
import { jobPage, type View } from '../report/view';
import { REPORT_STYLE } from '../style/report';
import { lettersPage } from './addresses';
import { button, buttons, field, READ_ONLY_NOTE } from './controls';

export const LETTERS_ON_A_PAGE = 25;
const MOST_REASONS = 200;
const LONGEST_REASON = 90;

export interface LetterList {
  project: string;
  /** The filter as the user gave it, and with its days turned into the job's own dates. */
  typed: LetterFilter;
  filter: LetterFilter & { job: string };
  /** From 1. */
  page: number;
  total: number;
  letters: KeptLetter[];
  /** Of all the job's letters in this status, whatever the other filters. */
  reasons: Reason[];
}

const option = (value: string, label: string, chosen = ''): Html =>
  html`<option value="${value}" data-key="${value}"${value === chosen && ' selected'}>${label}</option>`;

function reasonOptions({ reasons, filter: { reason: chosen } }: LetterList): Content {
  const listed = reasons.filter(({ reason }, index) => index < MOST_REASONS || reason === chosen);
  const nameOf = ({ error_type, source, column }: Reason) => `${error_type} in ${source}${column ? `.${column}` : ''}`;
  return [
    option('', 'Any'),
    listed.map((it) => option(it.reason, `${clipped(nameOf(it), LONGEST_REASON)} (${figure(it.count)})`, chosen)),
    chosen && !listed.some(({ reason }) => reason === chosen) && option(chosen, 'One that has no letters left', chosen),
  ];
}

function filterForm(list: LetterList): Html {
  const { job, from, to, status } = list.typed;
  const date = (key: string, value = '') => html`<input type="date" name="${key}" value="${value}">`;
  return html`<form class="buttons" action="letters" aria-label="Filter">
    <input type="hidden" name="job" value="${job}">
    ${field('Reason', html`<select name="reason">${reasonOptions(list)}</select>`)}
    ${field('From', date('from', from))}${field('To', date('to', to))}
    ${field('Status', html`<select name="status">${LETTER_STATUSES.map((it) => option(it, it, status))}</select>`)}
    <button>Filter</button>
  </form>`;
}

/** They act on every letter that matches, on all pages. */
function bulkControls({ filter: { job, status, ...letters }, total, letters: [first] }: LetterList): Content {
  if (status !== 'open' || total === 0) return false;
  const column = /^[a-z_]\w*$/i.test(first?.column ?? '') ? first?.column : 'amount';
  const input = html`<input name="set" placeholder="${column} = replace(${column}, ',', '')" spellcheck="false" required>`;
  const all = `all ${figure(total)}`;
  return html`<div class="card control">
    <form class="buttons">
      <label class="field wide"><span>Fix ${all} with SQL</span>${input}</label>
      ${button('Try it', { action: 'try', job, letters })}${button('Fix and replay', { action: 'replay', job, letters })}
    </form>
    ${buttons(
      button(`Replay ${all}`, { action: 'replay', job, letters }),
      button(`Discard ${all}`, { action: 'discard', job, letters }, DISCARD_MEANS),
    )}
  </div>`;
}

function pager({ typed, page, total }: LetterList): Content {
  const last = Math.ceil(total / LETTERS_ON_A_PAGE);
  const link = (label: string, to: number) =>
    html`<a data-key="${label}" href="${lettersPage({ ...typed, page: String(to) })}">${label}</a>`;
  return (
    last > 1 &&
    html`<nav class="pager" aria-label="Pages">
      <span class="quiet">Page ${figure(page)} of ${figure(last)}</span>
      ${page > 1 && [link('First', 1), link('Previous', page - 1)]}${page < last && [link('Next', page + 1), link('Last', last)]}
    </nav>`
  );
}

/** The console's page of a job's dead letters. */
export function renderLetters(list: LetterList, view: View): string {
  const { project, filter, total, letters } = list;
  const { job, status, reason: _, from: __, to: ___, ...others } = filter;
  const narrowed = Object.entries(others).map(([key, value]) => value && html`${key} <code>${value}</code>`);
  const items = letters.map((letter) => letterItem(letter, view));
  return renderPage({
    project,
    kind: `Dead letters of ${job}`,
    opening: html`<h1>${counted(total, `${status} dead letter`)}</h1>
      <p class="lead">${joined([html`Job <a href="${jobPage(job)}">${job}</a>`, ...narrowed])}<span class="live"> · live</span></p>
      ${READ_ONLY_NOTE}<div class="card">${filterForm(list)}</div>${bulkControls(list)}`,
    sections: { Letters: total > 0 && html`<div class="card rows"><ul>${items}</ul></div>${pager(list)}` },
    style: REPORT_STYLE,
    live: true,
  });
}
