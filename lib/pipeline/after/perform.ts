import { runCommand } from '../../connectors/command/run';
import { postJson } from '../../connectors/webhook/post';
import { DaybookError, JobError, TransientError } from '../../core/errors';
import { withStarts } from '../../core/hours';
import { dayOf, type Job } from '../../core/job';
import type { AfterStep } from '../../core/schema/delivery';
import { fillDate } from '../../core/template';
import { openConnection } from '../../project/connections';
import type { StepContext } from '../../project/context';
import type { DateReceipt } from '../receipts';

async function post(address: string, body: unknown): Promise<void> {
  const trouble = await postJson(address, body);
  if (trouble) throw new (trouble.kind === 'transient' ? TransientError : JobError)(trouble.reason);
}

/** Names a step in messages. A command's arguments and a webhook's address may hold secrets. */
export const labelOf = ({ command, connection }: AfterStep): string =>
  command?.[0] ?? (connection ? `sql on ${connection}` : 'webhook');

export async function perform(
  { project, signal }: StepContext,
  job: Job,
  { command, webhook, connection: name = '', sql = '' }: AfterStep,
  receipt: DateReceipt,
): Promise<void> {
  const day = dayOf(job, receipt.date);
  if (command) {
    const words = command.map((word) => fillDate(word, day, { isCommand: true }));
    return runCommand(words, { cwd: project.dir, env: project.environment.values }, signal);
  }
  if (webhook)
    return post(fillDate(webhook, day, { encode: encodeURIComponent }), withStarts({ job: job.name, ...receipt }));
  const connection = await openConnection(project, project.connection(name));
  if (!connection.execute) throw new JobError(`connection "${name}" runs no SQL`);
  await connection
    .execute(sql, day, signal)
    .catch((error) => Promise.reject(error instanceof DaybookError ? error : connection.explain(error)));
}
