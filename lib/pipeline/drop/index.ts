import type { Workspace } from '../../connectors/connector';
import { listsFiles } from '../../connectors/files/source';
import { JobError } from '../../core/errors';
import { dayOf, targetsOf } from '../../core/job';
import type { Source } from '../../core/schema/source';
import { millisecondsOf } from '../../core/schema/values';
import type { DateEntry } from '../../ledger/entries';
import { datedSource, readerOf } from '../../project/connections';
import type { Attempt } from '../attempt';
import { resumably } from '../first-load';
import { type Landed, land } from '../land';
import { findUnsettled, settleMs, type Unsettled } from './settle';
import { DropFolder } from './take-new';

export interface Occasion {
  /** How long the date has been waiting. */
  waitedMs: number;
  previous: DateEntry | undefined;
}

/** Lands a source as its `take` says, or names a file that must settle first. */
export async function landSettled(
  attempt: Attempt,
  name: string,
  workspace: Workspace,
  { waitedMs, previous }: Occasion,
): Promise<Landed | Unsettled> {
  const { context, job, version, task } = attempt;
  const source = job.sources[name] as Source;
  const quietMs = attempt.isDryRun ? 0 : settleMs(source);
  const mustList = source.path && (quietMs > 0 || source.take === 'new');
  const reader = mustList ? await readerOf(context.project, datedSource(source, dayOf(job, task.date))) : undefined;
  if (!reader || !listsFiles(reader))
    return resumably(attempt, name, workspace, (resumable) => land(context, version, source, task.date, resumable));

  const list = () => reader.matches(context.signal);
  const matches = await list();
  const unsettled = await findUnsettled(matches, quietMs, list, context.signal);
  if (unsettled && waitedMs < millisecondsOf(source.wait_for) + quietMs) return unsettled;
  if (unsettled) {
    throw new JobError(
      `source "${name}": ${unsettled.name} was still changing after ${source.wait_for}. ` +
        'Run the date again when it is complete, or lower `settle`.',
    );
  }
  if (source.take !== 'new') return land(context, version, source, task.date, workspace);
  const own = matches.find((match) => targetsOf(job).some((it) => `${match.name}/`.startsWith(`${it}/`)));
  if (own)
    throw new JobError(
      `${source.path} matches ${own.name}, which this job wrote. Narrow the path, or move the output.`,
    );
  return new DropFolder(attempt, name).land(reader, matches, workspace, previous);
}
