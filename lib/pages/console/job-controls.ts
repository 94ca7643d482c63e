import { isStream } from '../../core/job';
import { type Content, html } from '../html';
import type { Standing } from '../report/standing';
import { button, buttons, field } from './controls';

function scheduleButtons({ name: job, schedule }: Standing): Content {
  const request = (verb: string) => ({ action: 'schedule', job, verb });
  if (!schedule) return false;
  return [
    schedule.isPaused ? button('Resume schedule', request('resume')) : button('Pause schedule', request('pause')),
    button('Trigger schedule', request('trigger')),
  ];
}

/** What can be done to a job as a whole. A stream has no dates to catch up, and no schedule. */
export function jobControls(standing: Standing): Content {
  const { name, job, problem } = standing;
  if (!job || problem || isStream(job)) return buttons(scheduleButtons(standing));
  const date = (key: string) => html`<input type="date" name="${key}" required>`;
  return html`${buttons(button('Catch up', { action: 'catchup', job: name }), scheduleButtons(standing))}
    <details class="control more backfill" data-key="backfill ${name}"><summary>Backfill a range</summary>
      <form class="buttons">
        ${field('From', date('from'))}${field('To', date('to'))}
        <label class="check"><input type="checkbox" name="missing">Only dates that are not done</label>
        ${button('Backfill', { action: 'backfill', job: name })}
      </form>
    </details>`;
}
