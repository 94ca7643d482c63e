import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import type { Workspace } from '../connectors/connector';
import { FencedError, fullMessageOf } from '../core/errors';
import { type Job, targetsOf } from '../core/job';
import type { Pins } from '../core/pins';
import type { Receipt } from '../core/receipt';
import type { DateTask, Unit } from '../core/run';
import { rulesOf, type UnitRules } from '../core/unit-rules';
import { LetterFile } from '../engine/letter-file';
import type { Produced } from '../engine/produce';
import type { Accepted } from '../engine/read/request';
import type { AppliedFixes } from '../engine/refused';
import { Session } from '../engine/session';
import { type Claim, LEASE_MS } from '../ledger/claims';
import type { Landing } from '../ledger/entries';
import type { Report } from '../ledger/recording';
import type { StepContext } from '../project/context';
import { addPins } from './pins';
import { type JobVersion, openSnapshot } from './snapshots';

/** An output's tested result, in staging. */
export interface StagedResult extends Produced {
  key: string;
  fixes: AppliedFixes;
  /** Rows that the query gave but that are not in the file. */
  dead: number;
  discarded: number;
}

/** What an attempt has so far. It lives in the ledger, so that workflow history need not carry it. */
export interface AttemptState {
  receipt: Receipt;
  landing?: Landing;
  sources: Record<string, { key: string; accepted: Accepted }>;
  /** What each source lacked that was missing or had an empty file, until the targets have been checked for it. */
  absent?: Record<string, string>;
  results: Record<string, StagedResult>;
  /** The staging key of each file of dead letters, by the step and the source or output that it is from. */
  letters: Record<string, string>;
  /** How many bytes of each such file are in the ledger already, by staging key. */
  recordedBytes?: Record<string, number>;
  /** The latest failure, with the detail that history must not hold. */
  failure?: string;
}

/** The staging folder for a unit's work. All the parts of a date share one. */
export const stagingKeyOf = ({ job, date, batches }: Unit): string =>
  `${job}/${date.replaceAll(':', '')}${batches ? '.batches' : ''}`;

export const resultIn = (folder: string): string => join(folder, 'result.parquet');

export const lettersIn = (folder: string): LetterFile => new LetterFile(join(folder, 'letters.jsonl'));

const blankDraft = (job: Job, workflowId: string): AttemptState => ({
  receipt: {
    params: job.shownParams,
    given: job.given,
    sources: {},
    outputs: {},
    upstream: [],
    inputs: {},
    workflow_id: workflowId,
    started_at: new Date().toISOString(),
  },
  sources: {},
  results: {},
  letters: {},
});

/** One try at a date, under one token, as one activity sees it. */
export class Attempt {
  readonly job: Job;
  readonly rules: UnitRules;
  /** It holds no claim, so it may not wait, nor write to the ledger. */
  readonly isDryRun: boolean = false;

  constructor(
    readonly context: StepContext,
    readonly task: DateTask,
    readonly version: JobVersion,
    readonly claim: Claim,
    readonly draft: AttemptState = blankDraft(version.job, context.owner),
    private readonly turn = 0,
  ) {
    this.job = version.job;
    this.rules = rulesOf(this.job, claim);
  }

  /** Takes up the attempt that `load` began. If another has replaced it, or it is over, the date must start again. */
  static async resume(context: StepContext, task: DateTask, token: number): Promise<Attempt> {
    const { claim, draft, turn } = await context.ledger.claims.takeTurn<AttemptState>(task, token);
    return new Attempt(context, task, await openSnapshot(context, task.snapshot), claim, draft, turn);
  }

  /** Does a step under the claim's lease, and keeps the draft however it ends. */
  async during<T>(work: () => Promise<T>): Promise<T> {
    const { ledger, project } = this.context;
    const renewal = setInterval(() => ledger.claims.hold(this.claim).catch(() => undefined), LEASE_MS / 5);
    // Work that ignores the abort is left behind, and must not hold the date for ever.
    this.context.signal.addEventListener('abort', () => clearInterval(renewal));
    try {
      return await work();
    } catch (error) {
      this.draft.failure = project.environment.redact(fullMessageOf(error));
      throw error;
    } finally {
      clearInterval(renewal);
      await this.keepDraft();
    }
  }

  inSession<T>(work: (session: Session) => Promise<T>): Promise<T> {
    return Session.use({ timezone: this.job.timezone, signal: this.context.signal }, work);
  }

  keepDraft(): Promise<void> {
    return this.context.ledger.claims.saveDraft(this.claim, this.turn, this.draft);
  }

  /** False when another date pinned a column differently first, and the source must be read again. */
  pin(source: string, pins: Pins): Promise<boolean> {
    return addPins(this.context.ledger, this.job, source, pins);
  }

  /** A new folder in staging. Its name is unique, so a timed-out activity that runs on cannot spoil its retry's. */
  async workspace(session: Session, purpose: string): Promise<Workspace & { key: string }> {
    const key = `${stagingKeyOf(this.claim)}/${this.claim.token}-${purpose}-${randomUUID().slice(0, 8)}`;
    return { key, session, folder: await this.context.staging.create(key) };
  }

  /** A folder that an earlier step saved. If it is gone, starting the date again makes it anew. */
  async folder(key: string): Promise<string> {
    const folder = await this.context.staging.fetch(key);
    if (!folder) throw new FencedError(this.claim.token);
    return folder;
  }

  report(outcome: Pick<Report, 'status' | 'error' | 'failure'>): Report {
    const { job, task, draft } = this;
    return {
      ...outcome,
      targets: targetsOf(job),
      variant: job.variant,
      jobHash: job.hash,
      run: task.run,
      snapshot: task.snapshot,
      receipt: draft.receipt,
      landing: draft.landing,
      sequential: job.sequential,
      holdsOnlyCopy: this.rules.readsMessages,
      isReplay: task.input === 'landed',
    };
  }
}
