import type { KeptLetter } from '../../ledger/letters';
import { button, buttons, editButton } from '../console/controls';
import { type Content, clipped, type Html, html, joined } from '../html';
import { day, replayLink } from './inline';
import type { View } from './view';

const LONGEST_NAME = 120;
const LONGEST_TEXT = 400;

export const placeOf = ({ source, file, line }: KeptLetter): string =>
  file ? clipped(file, LONGEST_NAME) + (line ? `:${line}` : '') : source;

/** What to send as `replay` in Temporal's Web UI. It never holds a part of a record, which could be sent by mistake. */
function payload({ id, job, raw, fix }: KeptLetter, view: View): Html {
  const text = fix ?? raw;
  const fixes = [{ id, raw: text.length > LONGEST_TEXT ? 'THE CORRECTED RECORD' : text }];
  return html`<details class="by-signal" data-key="payload ${id}"><summary>Replay it from Temporal</summary>
    <p>Correct <code>raw</code>, and send this as <code>replay</code> to ${replayLink(view, job) || html`<code>${job}/replay</code>`}:</p>
    <code class="payload">${JSON.stringify({ fixes })}</code>
  </details>`;
}

function controls({ id, job, status }: KeptLetter): Content {
  const discard = button('Discard', { action: 'discard', job, letters: id }, DISCARD_MEANS);
  return buttons(
    status !== 'resolved' && editButton(id),
    status === 'open' && [button('Replay', { action: 'replay', job, letters: id }), discard],
  );
}

export const DISCARD_MEANS =
  'A discarded record is left out of its date, and counted as discarded. A fix brings it back.';

/** One dead letter, with its fix if it has one. */
export function letterItem(letter: KeptLetter, view: View): Html {
  const { id, date, raw, fix, error_message, status } = letter;
  const facts = [html`<code class="id">${id}</code>`, day(date), html`<code>${placeOf(letter)}</code>`];
  return html`<li class="letter" data-key="${id}">
    <div>
      <p>${clipped(error_message, LONGEST_TEXT)}</p><p class="quiet">${joined(facts)}</p>
    </div>
    ${view.live && controls(letter)}
    <pre>${clipped(raw, LONGEST_TEXT)}</pre>
    ${fix !== null && html`<p class="quiet">Its fix:</p><pre class="fix">${clipped(fix, LONGEST_TEXT)}</pre>`}
    ${status === 'open' && payload(letter, view)}
  </li>`;
}
