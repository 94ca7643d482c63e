import { join } from 'node:path';
import { publish } from '../../connectors/publish';
import { connectorOfTarget } from '../../connectors/registry';
import { JobError } from '../../core/errors';
import { type JobOutput, targetsOf } from '../../core/job';
import { BATCH_COLUMN, type PartRange } from '../../core/modes';
import { periodOf } from '../../core/period';
import type { DateTask, RunSettings } from '../../core/run';
import { nextSpan, type Piece } from '../../core/spans';
import { writeResult } from '../../engine/result';
import type { Session } from '../../engine/session';
import type { DateEntry } from '../../ledger/entries';
import { writerOf } from '../../project/connections';
import type { StepContext } from '../../project/context';
import { Attempt } from '../attempt';
import type { JobVersion } from '../snapshots';
import { removeFinishedWork } from '../staging-cleanup';
import { foldEntries } from './fold';

/** A database keeps its own storage in order, and a merged folder is rewritten whole by every batch. */
const hasFilePerBatch = ({ mode, path, target }: JobOutput): boolean =>
  mode === 'append' && (path !== undefined || !!connectorOfTarget(target)?.writesIceberg);

/**
 * Publishes again just the rows that are there, each with its own `_batch`. The job does not run, so nothing depends on
 * how its SQL treats a wider batch, and the commit is like any other: it happens whole or not at all.
 */
async function rewriteRows(attempt: Attempt, session: Session, output: JobOutput, span: PartRange): Promise<void> {
  const { context, claim } = attempt;
  const destination = await writerOf(context.project, output);
  const workspace = await attempt.workspace(session, 'compact');
  const rows = await destination.read(workspace, [claim.date], undefined, span);
  if (!rows || !(await session.describe(rows)).some(({ name }) => name === BATCH_COLUMN)) return;
  const file = join(workspace.folder, 'span.parquet');
  const query = `from (${rows}) where ${BATCH_COLUMN} between ${span.first} and ${span.last}`;
  const result = await writeResult(session, { query, file });
  if (result.count === 0) return;
  const checkAllKept = ({ written }: { written: number }) => {
    if (written !== result.count) throw new JobError(`${output.target} would not take its own rows back.`);
  };
  const intent = { mode: output.mode, target: output.target, date: claim.date, batches: span, token: claim.token };
  await publish(destination, { ...intent, ...result, file, refuse: () => {}, approve: checkAllKept }, workspace);
}

/** False when a replay has some of the batches. */
async function compactSpan(context: StepContext, version: JobVersion, task: DateTask): Promise<boolean> {
  const { job } = version;
  const claim = await context.ledger.claims.take(task, { owner: context.owner, targets: targetsOf(job) });
  if (typeof claim === 'string') return claim === 'done';
  const attempt = new Attempt(context, task, version, claim);
  try {
    await attempt.during(async () => {
      await attempt.inSession(async (session) => {
        for (const output of Object.values(job.outputs).filter(hasFilePerBatch))
          await rewriteRows(attempt, session, output, claim.batches as PartRange);
      });
      await foldEntries(attempt);
    });
    return true;
  } finally {
    await context.ledger.claims.drop(claim);
    await removeFinishedWork(context, claim);
  }
}

function finishedPieces(entries: DateEntry[]): Piece[] {
  const unfinished = entries.findIndex(({ status }) => status === 'running');
  return entries.slice(0, unfinished < 0 ? undefined : unfinished).map(({ batches, published, landing }) => ({
    ...(batches as PartRange),
    rows: Math.max(0, ...Object.values(published).map(({ written }) => written)),
    bytes: landing?.bytes ?? 0,
  }));
}

/** Joins the small files and the entries of finished batches. With `isStopping`, today's latest are not left for later. */
export async function compact(
  context: StepContext,
  version: JobVersion,
  terms: RunSettings,
  isStopping: boolean,
): Promise<void> {
  const { ledger } = context;
  const job = version.job.name;
  const known = await ledger.documents.list('compacted', `${job}/`);
  for (const [date, newest] of await ledger.batches.newestByDate(job)) {
    const isOver = isStopping || periodOf(version.job).isComplete(date, Date.now());
    let done = known.get(`${job}/${date}`) ?? { sealed: 0, merged: 0 };
    while (done.merged < newest) {
      const pieces = finishedPieces(await ledger.batches.after({ job, date }, done.sealed));
      const next = nextSpan(pieces, done, isOver);
      if (!next) break;
      const isOnePiece = next.span.last === pieces[0]?.last;
      if (!isOnePiece && !(await compactSpan(context, version, { ...terms, date, batches: next.span }))) break;
      done = next.after;
      await ledger.documents.put('compacted', `${job}/${date}`, done);
    }
  }
}
