import type { Workspace, Write } from '../connectors/connector';
import { forDate } from '../core/delivery';
import { digest } from '../core/digest';
import { JobError } from '../core/errors';
import type { JobOutput } from '../core/job';
import { periodOf } from '../core/period';
import { holdClaim } from '../ledger/claims';
import type { Delivered } from '../ledger/document-kinds';
import { readDocument, writeDocument } from '../ledger/documents';
import { writerOf } from '../project/connections';
import { readableJobs } from '../project/job-links';
import type { Attempt } from './attempt';

// A delivered file carries no commit marker, and may be taken away. So the ledger keeps its marker, by the file's name.

const fileOf = ({ claim }: Attempt, output: JobOutput): string => forDate(output.target, output, claim.date);

const lastDelivery = (attempt: Attempt, output: JobOutput): Promise<Delivered | undefined> =>
  attempt.context.ledger.documents.get('delivered', digest(fileOf(attempt, output)));

/** Two patterns can give one name, as `{date}` and `{date:%F}` do. One that has been edited away no longer counts. */
function refuseOtherOutput(attempt: Attempt, output: JobOutput, { target }: Delivered): void {
  for (const job of target === output.target ? [] : readableJobs(attempt.context.project).values()) {
    const [name] = Object.entries(job.outputs).find(([, other]) => other.target === target) ?? [];
    if (name)
      throw new JobError(
        `${fileOf(attempt, output)} is also the file of ${job.name}.${name}. Give each output its own.`,
      );
  }
}

/** Decides a delivery, once its upload is whole: an attempt that was taken over, or a date that is outdone, renames nothing. */
export function decideDelivery(attempt: Attempt, output: JobOutput, rows: number): Write['decide'] {
  const { job, claim, context } = attempt;
  const file = fileOf(attempt, output);
  return async (folder) => {
    const mayBeOutdone = output.mode === 'overwrite' && claim.date < periodOf(job).lastComplete(Date.now());
    // The file is looked at first: a date that is running beside this one notes its delivery before its file appears.
    if (mayBeOutdone && (await folder.holdsOthers()) && !(await lastDelivery(attempt, output))) {
      throw new JobError(
        `${file} is there, and the ledger has no record of it, so it may be of a newer date. Run the newest date first, or remove the file.`,
      );
    }
    return context.ledger.database.transaction(async (sql) => {
      await holdClaim(sql, claim);
      const last = await readDocument(sql, 'delivered', digest(file));
      if (last) refuseOtherOutput(attempt, output, last);
      const isShared = last?.target === output.target && last.date !== claim.date;
      if (isShared && output.mode !== 'overwrite')
        throw new JobError(`${file} is also the file of ${last.date}. Put the whole {date} in its name.`);
      if (isShared && last.date > claim.date) return { kind: 'keep' };
      await writeDocument(sql, 'delivered', digest(file), {
        target: output.target,
        date: claim.date,
        token: claim.token,
        rows,
      });
      return { kind: 'replace', scope: 'all' };
    });
  };
}

/** Says that the date's file would be replaced, unless it had no rows or the ledger `vouches` for the run that made it. */
export async function findDeliveryLoss(
  attempt: Attempt,
  output: JobOutput,
  workspace: Workspace,
  vouches: (token: number | undefined) => boolean,
): Promise<string | undefined> {
  const { claim, context } = attempt;
  const last = await lastDelivery(attempt, output);
  if (last && (last.date !== claim.date || last.token === claim.token || last.rows === 0)) return undefined;
  if (vouches(last?.token)) return undefined;
  const isThere = async () =>
    claim.date in (await (await writerOf(context.project, output)).commits(workspace, [claim.date]));
  return last || (await isThere())
    ? `${fileOf(attempt, output)} was delivered already, and is not replaced.`
    : undefined;
}
