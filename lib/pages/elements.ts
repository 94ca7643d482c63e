import { figure } from '../core/words';
import { type Content, type Html, html } from './html';

export const tag = (text: string): Html => html`<span class="tag">${text}</span>`;

export const joined = (parts: Content[], separator = ' · '): Content[] =>
  parts.filter(Boolean).map((part, index) => [index > 0 && separator, part]);

/** What is too wide for a phone scrolls inside this box, by keyboard too, and the page itself does not. */
export const scrolling = (label: string, content: Content): Html =>
  html`<div class="scrolls" role="group" aria-label="${label}" tabindex="0">${content}</div>`;

/** A table whose first cell names its row. A column that holds numbers is set to the right. */
export function table(label: string, headings: string[], rows: Content[][]): Content {
  if (rows.length === 0) return false;
  const classes = headings.map((_, at) => rows.some((row) => typeof row[at] === 'number') && html` class="number"`);
  const cell = (value: Content, at: number) =>
    at === 0
      ? html`<th scope="row">${value}</th>`
      : html`<td${classes[at]}>${typeof value === 'number' ? figure(value) : value}</td>`;
  return scrolling(
    label,
    html`<table>
      <thead><tr>${headings.map((heading, at) => html`<th scope="col"${classes[at]}>${heading}</th>`)}</tr></thead>
      <tbody>${rows.map((row) => html`<tr>${row.map(cell)}</tr>`)}</tbody>
    </table>`,
  );
}

/** Says that a list was cut short, if it was, and where the rest is. */
export const leftOut = (count: number, where: Content): Content =>
  count > 0 && html`<p class="quiet">And ${figure(count)} more. ${where}</p>`;

/** A list that shows its first items, and the others when asked. */
export function foldedList(items: Html[], inView: number): Html {
  const rest = items.slice(inView);
  return html`<ul>${items.slice(0, inView)}</ul>
    ${rest.length > 0 && html`<details class="more"><summary>${rest.length} more</summary><ul>${rest}</ul></details>`}`;
}
