import { setTimeout as sleep } from 'node:timers/promises';
import { type PubsubSettings, publishMessage } from '../../connectors/pubsub';
import { type PostFailure, postJson } from '../../connectors/webhook/post';
import { isSlack, slackMessage } from '../../connectors/webhook/slack';
import type { Alert } from '../../core/alerts';
import { digest } from '../../core/digest';
import { messageOf, UsageError } from '../../core/errors';
import { withStart } from '../../core/hours';
import { type AlertTarget, SEVERITIES } from '../../core/schema/alerts';
import type { ProjectContext } from '../../project/context';
import type { Project } from '../../project/project';

const PUBLISH_MS = 10_000;
const QUICK_RETRIES_MS = [250, 1000];
/** A receiver that asks for a longer wait than this is left to the outbox. */
const LONGEST_QUICK_WAIT_MS = 2000;

/** A place that alerts go to. */
export interface AlertReceiver {
  /** A salted digest, since the ledger must not hold the address. */
  id: string;
  label: string;
  /** People read it, so alerts of one job and type share a message. */
  isChat: boolean;
  wants(alert: Alert): boolean;
  send(alerts: [Alert, ...Alert[]]): Promise<PostFailure | undefined>;
}

async function post({ webhook = '', token }: AlertTarget, body: unknown): Promise<PostFailure | undefined> {
  let trouble = await postJson(webhook, body, token);
  for (const pause of QUICK_RETRIES_MS) {
    const waitMs = trouble?.waitMs ?? 0;
    if (trouble?.kind !== 'transient' || waitMs > LONGEST_QUICK_WAIT_MS) break;
    await sleep(Math.max(pause, waitMs));
    trouble = await postJson(webhook, body, token);
  }
  return trouble;
}

function pubsubOf(project: Project, name: string): PubsubSettings {
  const settings = project.connection(name);
  if (settings.type === 'pubsub') return settings as PubsubSettings;
  throw new UsageError(`connection "${name}" is of type ${settings.type}. An alert topic needs a pubsub connection.`);
}

async function publish(project: Project, target: AlertTarget, alert: Alert): Promise<PostFailure | undefined> {
  const { connection = '', topic = '' } = target;
  const { id, type, severity, job } = alert;
  try {
    const sent = publishMessage(pubsubOf(project, connection), project.dir, topic, alert, {
      id,
      type,
      severity,
      job,
    });
    const late = { kind: 'down', reason: `it did not answer in ${PUBLISH_MS / 1000} s` } as const;
    return await Promise.race([sent.then(() => undefined), sleep(PUBLISH_MS, late, { ref: false })]);
  } catch (error) {
    return { kind: 'down', reason: project.environment.redact(messageOf(error)).replace(/\.$/, '') };
  }
}

/** Refuses a target that could never be sent to, or that names a job which is not there. */
export function checkAlertReceivers(project: Project): void {
  for (const { connection, jobs = [] } of project.settings.alerts) {
    try {
      if (connection) pubsubOf(project, connection);
      for (const job of jobs) project.checkHasJob(job);
    } catch (error) {
      throw new UsageError(`daybook.yaml, under alerts: ${messageOf(error)}`);
    }
  }
}

/** The project's targets. An item whose address is an empty variable is turned off. */
export function alertReceivers({ project, ledger }: ProjectContext): AlertReceiver[] {
  return project.settings.alerts.flatMap((settings, index): AlertReceiver[] => {
    const { webhook, format, connection, topic, min_severity, jobs } = settings;
    if (!webhook && !topic) return [];
    const isChat = !!webhook && (format ? format === 'slack' : isSlack(webhook));
    return [
      {
        id: digest([ledger.secret, webhook, connection, topic, format]),
        label: `alert target ${index + 1} (${topic ? `topic ${topic}` : 'a webhook'})`,
        isChat,
        wants: ({ severity, job }) =>
          SEVERITIES.indexOf(severity) >= SEVERITIES.indexOf(min_severity) && (jobs?.includes(job) ?? true),
        send(alerts) {
          const alert = { ...withStart(alerts[0]), ...(project.env && { env: project.env.name }) };
          if (topic) return publish(project, settings, alert);
          return post(settings, isChat ? slackMessage(alerts, project.env?.name) : alert);
        },
      },
    ];
  });
}
