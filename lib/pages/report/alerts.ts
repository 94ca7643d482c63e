import type { Alert } from '../../core/alerts';
import { clipped, foldedList, type Html, html, joined } from '../html';
import { day, instant, type WebUi, workflowLink } from './inline';

const IN_VIEW = 3;
const LONGEST_MESSAGE = 280;

/** Alerts in the order given, with their times in `zone`. */
export function alertList(alerts: Alert[], zone: string, webUi: WebUi): Html {
  const items = alerts.map(
    ({ severity, job, date, type, message, raised_at, workflow_id }) => html`<li class="alert">
      <span><span class="tag ${severity.toLowerCase()}">${severity.toLowerCase()}</span></span>
      <p><b>${job}</b> ${date && day(date)} <code>${type}</code> <span class="quiet">${clipped(message, LONGEST_MESSAGE)}</span></p>
      <span class="quiet">${joined([instant(Date.parse(raised_at), zone), workflowLink(webUi, workflow_id)])}</span>
    </li>`,
  );
  return html`<div class="card rows">${foldedList(items, IN_VIEW)}</div>`;
}
