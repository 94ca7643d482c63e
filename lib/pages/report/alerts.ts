import type { Alert } from '../../core/alerts';
import { clipped, foldedList, type Html, html, joined } from '../html';
import { day, instant, type WebUi, workflowLink } from './inline';

export type ShownAlert = Alert & { isResolved: boolean };

const IN_VIEW = 3;
const LONGEST_MESSAGE = 280;
const RESOLVED = html`<span class="tag succeeded">resolved</span>`;

/** Alerts in the order given, with their times in `zone`. */
export function alertList(alerts: ShownAlert[], zone: string, webUi: WebUi): Html {
  const items = alerts.map(
    ({
      severity,
      job,
      date,
      type,
      message,
      raised_at,
      workflow_id,
      id,
      isResolved,
    }) => html`<li class="alert" data-key="${id}">
      <span>${isResolved ? RESOLVED : html`<span class="tag ${severity.toLowerCase()}">${severity.toLowerCase()}</span>`}</span>
      <p><b>${job}</b> ${date && day(date)} <code>${type}</code> <span class="quiet">${clipped(message, LONGEST_MESSAGE)}</span></p>
      <span class="quiet">${joined([instant(Date.parse(raised_at), zone), workflowLink(webUi, workflow_id)])}</span>
    </li>`,
  );
  return html`<div class="card rows">${foldedList('alerts', items, IN_VIEW)}</div>`;
}
