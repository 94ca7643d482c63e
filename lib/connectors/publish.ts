import { decideChange, type Intent } from '../core/modes';
import { Queues } from '../core/queues';
import type { Outcome, OutputWriter, Workspace, Write } from './connector';

/** Destinations keep racing writers apart themselves; queueing here only saves the losers' work. */
const commits = new Queues(60_000);

/** `decide` is given only for a destination that keeps no commit markers. */
export type Publication = Intent &
  Pick<Write, 'file' | 'columns' | 'count' | 'reshape' | 'revision' | 'refuse' | 'approve'> &
  Partial<Pick<Write, 'decide'>>;

/** Stages a result at its destination, then commits the change that its mode asks for. */
export async function publish(
  destination: OutputWriter,
  publication: Publication,
  workspace: Workspace,
): Promise<Outcome> {
  const write: Write = { decide: (targetState) => decideChange(publication, targetState), ...publication };
  const staged = await destination.stage(write, workspace);
  try {
    const ownsItsRows = publication.mode === 'append' && publication.date !== null;
    return await (ownsItsRows ? staged.commit() : commits.run(publication.target, () => staged.commit()));
  } finally {
    await staged.close();
  }
}
