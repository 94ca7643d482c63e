import { setTimeout as sleep } from 'node:timers/promises';
import { DaybookError, TransientError } from '../../../core/errors';
import { Queues } from '../../../core/queues';
import type { Output } from '../../../core/schema/output';
import type { Outcome, Staged, Workspace, Write } from '../../connector';
import type { CatalogEntry, Transaction } from '../catalog/catalog';
import { Refusal } from '../catalog/rest-client';
import { MissingFileError, type Table } from '../table';
import { DataFiles } from './data-files';
import { deleteUnused } from './expiry';
import { lastOrphanRemoval } from './orphans';
import { Planner } from './planner';

/** Of this process's commits that race for a table, all but one would be planned in vain. */
const commits = new Queues(2000);

const ATTEMPTS = 40;
const BACKOFF_MS = 20;

/**
 * One write to a table. Nothing is locked: a commit is planned from one version of the table and holds only if that
 * is still current. When it is not, it is decided and planned again, so no write ever acts on an outdated token.
 */
export class Publication implements Staged {
  private readonly files: DataFiles;
  private readonly planner: Planner;
  private readonly signal: AbortSignal | undefined;

  constructor(
    private readonly entry: CatalogEntry,
    output: Output,
    write: Write,
    workspace: Workspace,
  ) {
    this.files = new DataFiles(workspace);
    this.planner = new Planner(workspace, this.files, output, write);
    this.signal = workspace.session.signal;
  }

  async stage(): Promise<void> {
    await this.planner.prepare((await this.entry.load()) ?? this.entry.blank);
  }

  async commit(): Promise<Outcome> {
    for (let attempt = 1; attempt <= ATTEMPTS; attempt++) {
      const outcome = await commits.run(this.entry.name, async () => this.attempt(await this.entry.begin()));
      if (outcome) return outcome;
      await sleep(Math.random() * attempt * BACKOFF_MS, undefined, { signal: this.signal });
    }
    throw new TransientError(`other writers of ${this.entry.name} came first ${ATTEMPTS} times in a row`);
  }

  close(): Promise<void> {
    return this.files.removeUnused();
  }

  /** Undefined when another writer came first. */
  private async attempt({ base, commit }: Transaction): Promise<Outcome | undefined> {
    const proposal = await this.planner.propose(base).catch((error) => this.unlessOvertaken(base, error));
    if (!proposal) return undefined;
    const committed = await commit(proposal.updates).catch(async (error) => {
      if (error instanceof Refusal) await proposal.discard();
      else this.files.keep(proposal.paths);
      throw error;
    });
    if (!committed) return proposal.discard().then(() => undefined);
    this.files.keep(proposal.paths);
    // The commit stands whatever happens here, and a file that is left behind only takes space.
    await deleteUnused(committed, proposal.expired, proposal.stored).catch(() => {});
    return proposal.outcome;
  }

  /** A rival's expiry may delete files while they are being read, which is no fault of the table. */
  private async unlessOvertaken(base: Table, error: unknown): Promise<undefined> {
    if (error instanceof DaybookError && !(error instanceof MissingFileError)) throw error;
    const latest = await this.entry.load();
    const hasExpired = base.current && !latest?.snapshot(base.current['snapshot-id']);
    if (!latest || (!hasExpired && lastOrphanRemoval(latest) === lastOrphanRemoval(base))) throw error;
    return undefined;
  }
}
