import { figure } from '../core/words';

/** Markup that is safe as it is. Anything else that is put in a page is text. */
export class Html {
  constructor(readonly markup: string) {}
}

/** `false`, `null` and `undefined` show nothing, so that a part can be conditional. */
export type Content = Html | string | number | false | null | undefined | readonly Content[];

const CONTROL_PICTURES = 0x2400;

/** Control characters, and those that would reorder the text around them, are made visible. */
function escaped(text: string): string {
  return text.replace(/[&<>"'\u202a-\u202e\u2066-\u2069]|[^\P{Cc}\n\t]/gu, (character) => {
    const code = character.charCodeAt(0);
    if (code < 0x20) return String.fromCharCode(CONTROL_PICTURES + code);
    return code < 0x7f ? `&#${code};` : `\\u${code.toString(16).padStart(4, '0')}`;
  });
}

function markupOf(content: Content): string {
  if (content instanceof Html) return content.markup;
  if (Array.isArray(content)) return content.map(markupOf).join('');
  return content === false || content === null || content === undefined ? '' : escaped(String(content));
}

/** Markup in which every value is escaped. An attribute's value must stand in quotes. */
export function html(parts: TemplateStringsArray, ...values: Content[]): Html {
  return new Html(parts.map((part, index) => part.replace(/\n\s*/g, '\n') + markupOf(values[index])).join(''));
}

/** An element's id from any names. Different names give different ids. */
export const anchor = (...names: string[]): string =>
  names.map((name) => name.replace(/[^\w-]/g, (character) => `~${character.charCodeAt(0).toString(16)}~`)).join('.');

/** The start of a text that may be of any length. */
export const clipped = (text: string, length: number): string =>
  text.length > length ? `${text.slice(0, length - 1).replace(/\p{Surrogate}$/u, '')}…` : text;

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
export function foldedList(key: string, items: Html[], inView: number): Html {
  const rest = items.slice(inView);
  return html`<ul>${items.slice(0, inView)}</ul>
    ${rest.length > 0 && html`<details class="more" data-key="${key}"><summary>${rest.length} more</summary><ul>${rest}</ul></details>`}`;
}
