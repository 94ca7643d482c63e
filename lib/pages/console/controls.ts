import { type Content, type Html, html } from '../html';

// Controls are hidden until the console's script finds that the tab has the token.

/** What a button asks of the server. The actions are in `workers/service/console`. */
export type Request = { action: string; job?: string } & Record<string, unknown>;

/** With a `question`, the user is asked before it is done. In a form, the form's fields go with the request. */
export function button(label: string, request: Request, question?: string): Html {
  const json = JSON.stringify(request);
  const asks = question && html` data-question="${question}"`;
  return html`<button class="control" data-key="${json}" data-request="${json}"${asks}>${label}</button>`;
}

export const editButton = (id: string): Html => html`<button class="control" data-edit="${id}">Edit</button>`;

export const buttons = (...controls: Content[]): Content =>
  controls.flat().some(Boolean) && html`<div class="control buttons">${controls}</div>`;

export const field = (label: string, input: Html): Html =>
  html`<label class="field"><span>${label}</span>${input}</label>`;

export const READ_ONLY_NOTE = html`<p class="read-only quiet">
  This page is read-only. To act from it, open the address with the token, which <code>daybook up</code> prints.
</p>`;
