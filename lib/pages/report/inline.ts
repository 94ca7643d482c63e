import { DateTime } from 'luxon';
import type { DateReceipt } from '../../pipeline/receipts';
import { type Content, type Html, html } from '../html';

export const day = (date: string): Html => html`<time>${date}</time>`;

export function instant(epochMs: number, zone: string): Html {
  const time = DateTime.fromMillis(epochMs, { zone, locale: 'en-US' }).startOf('minute');
  return html`<time datetime="${time.toISO()}">${time.toFormat('yyyy-MM-dd HH:mm ZZZZ')}</time>`;
}

export const secondsOf = ({ started_at, finished_at }: DateReceipt): number | undefined =>
  started_at && finished_at ? Math.max(0, Date.parse(finished_at) - Date.parse(started_at)) / 1000 : undefined;

export function span(seconds: number): string {
  if (seconds < 100) return `${seconds.toFixed(seconds < 10 ? 1 : 0)} s`;
  return seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

/** A word that a POSIX shell passes on as it is. */
const quoted = (word: string): string => (/^[\w./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`);

/** Whether a page can show the word as it is, so that a copy of it is the same word. */
export const isCopyable = (word: string): boolean => word.length <= 200 && !/[\p{Cc}\p{Cf}]/u.test(word);

/** A command to copy. One click selects it whole, and it wraps between words rather than at their hyphens. */
export const command = (...words: string[]): Html =>
  html`<code class="command">daybook${words.map((word) => html` <span>${quoted(word)}</span>`)}</code>`;

/** Makes each command on a page name its environment, so that a copied one acts on what the page shows. */
export function withEnvFlag(page: string, env: string | undefined): string {
  const start = (...words: string[]) => command(...words).markup.replace('</code>', '');
  return env ? page.replaceAll(start(), start('--env', env)) : page;
}

/** Where a project's workflows can be seen. */
export interface WebUi {
  /** The address of Temporal's Web UI. Without it, the page has no links there. */
  ui?: string | undefined;
  namespace?: string | undefined;
  /** What the project's workflow ids start with. */
  prefix?: string | undefined;
}

function link({ ui = '', namespace = 'default' }: WebUi, path: string, text: string): Content {
  if (!URL.canParse(ui)) return false;
  // Leaves out a password, and refuses a scheme such as `javascript:`.
  const { protocol, origin, pathname } = new URL(ui);
  if (!/^https?:$/.test(protocol)) return false;
  const root = origin + pathname.replace(/\/namespaces\/.*|\/+$/, '');
  return html`<a href="${root}/namespaces/${encodeURIComponent(namespace)}/workflows${path}" target="_blank">${text} ↗</a>`;
}

export function jobLink(webUi: WebUi, job: string): Content {
  const query = `\`WorkflowId\` STARTS_WITH ${JSON.stringify(`${webUi.prefix ?? ''}${job}/`)}`;
  return link(webUi, `?query=${encodeURIComponent(query)}`, 'Workflows in Temporal');
}

export const workflowLink = (webUi: WebUi, id: string | null | undefined): Content =>
  id && link(webUi, `/${encodeURIComponent(id)}`, 'Workflow');

/** The workflow that takes a job's `replay` and `retry`. */
export const replayLink = (webUi: WebUi, job: string): Content =>
  link(webUi, `/${encodeURIComponent(`${webUi.prefix ?? ''}${job}/replay`)}`, `${job}/replay`);
