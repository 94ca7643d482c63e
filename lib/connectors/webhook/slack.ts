import type { Alert } from '../../core/alerts';

const MOST_LINES = 10;
const LONGEST_LINE = 1500;

export const isSlack = (address: string): boolean => /^hooks\.slack(-gov)?\.com$/.test(new URL(address).hostname);

/** Otherwise a value such as `<!channel>` would notify everyone. */
const asText = (text: string) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');

function lineOf({ date, message, sample }: Alert): string {
  const line = `${date ? `${date}: ` : ''}${message}${sample?.length ? ` Sample: ${sample.join(', ')}` : ''}`;
  return asText(line.slice(0, LONGEST_LINE));
}

/** One message for alerts of the same job and type. */
export function slackMessage(alerts: [Alert, ...Alert[]], env?: string): { text: string } {
  const [{ severity, type, job }] = alerts;
  const rest = alerts.length > MOST_LINES ? [`… and ${alerts.length - MOST_LINES} more: daybook status ${job}`] : [];
  return {
    text: [
      `*${severity}* ${type} in *${job}*${env ? ` (${env})` : ''}`,
      ...alerts.slice(0, MOST_LINES).map(lineOf),
      ...rest,
    ].join('\n'),
  };
}
