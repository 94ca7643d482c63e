import type { Workspace } from '../connectors/connector';
import type { DateTask, Unit } from '../core/run';
import { Producer } from '../engine/produce';
import type { Session } from '../engine/session';
import { readParquet } from '../engine/sql';
import type { ProjectContext } from '../project/context';
import { inScratch } from '../project/scratch';
import { LocalStore } from '../storage/local-store';
import { Staging } from '../storage/staging';
import { refuseLossToAbsentInput } from './absent-input';
import { Attempt, resultIn, type StagedResult } from './attempt';
import { loadSources } from './load-sources';
import { previewRevisions, type RevisionPreview } from './revisions';
import type { JobVersion } from './snapshots';
import { transform } from './transform';

/** An attempt that holds no claim, and leaves nothing in the ledger. */
export class DryRun extends Attempt {
  override readonly isDryRun = true;
  override keepDraft = async () => {};
  override pin = async () => true;

  /** Takes the steps that come before publishing. `revisions` gets what each output with deletes or history would do. */
  async rehearse(session: Session, revisions = new Map<string, RevisionPreview>()): Promise<void> {
    await loadSources(this, Number.POSITIVE_INFINITY);
    await transform(this);
    await refuseLossToAbsentInput(this, session);
    await previewRevisions(this, session, revisions);
  }

  /** A query for an output's result, with its date and the columns that have no type yet. */
  async rowsOf(session: Session, name: string): Promise<string> {
    const result = this.draft.results[name] as StagedResult;
    const file = resultIn(await this.folder(result.key));
    if (this.job.outputs[name]?.file) return `from ${readParquet(file)}`;
    return new Producer(session, this.job, this.claim, [], {}).rowsOf(result, file);
  }
}

/** Writes to a scratch folder, and only reads the project's own staging. */
class ScratchStaging extends Staging {
  constructor(
    folder: string,
    private readonly kept: Staging | undefined,
  ) {
    super(new LocalStore(folder));
  }

  override async fetch(key: string): Promise<string | undefined> {
    return (await super.fetch(key)) ?? this.kept?.fetch(key);
  }
}

/** Gives `work` a dry run of a date, whose files last until it ends. With `kept`, the date reads the input landed there. */
export function inDryRun<T>(
  context: ProjectContext,
  version: JobVersion,
  { kept, ...part }: Omit<Unit, 'job'> & { kept?: Staging },
  work: (attempt: DryRun, workspace: Workspace) => Promise<T>,
): Promise<T> {
  const unit = { job: version.job.name, ...part };
  return inScratch(context.project, version.job.timezone, (workspace) => {
    const staging = new ScratchStaging(workspace.folder, kept);
    const stepContext = { ...context, staging, signal: new AbortController().signal, owner: '' };
    const task: DateTask = { ...unit, snapshot: version.id, run: 0, retries: 0, input: kept ? 'landed' : 'fresh' };
    return work(new DryRun(stepContext, task, version, { ...unit, token: 0 }), workspace);
  });
}
