import type { Alert } from '../core/alerts';
import type { WrittenJob } from '../core/job-hash';
import type { Pins } from '../core/pins';
import type { Params, Receipt, SourceReceipt } from '../core/receipt';
import type { Compacted } from '../core/spans';
import type { Taking } from '../core/taken-files';
import type { Accepted } from '../engine/read/request';
import type { Location } from './location';

/**
 * The kinds of document in `daybook_documents`, each with its name and the type of its body. They are stored with no
 * version, so a kind is never renamed and a new field is optional. `lib/models/build/documents.ts` adds those of models.
 */
export interface DocumentKinds {
  /** `locations`: where the ledger's file last was under each id, so that a restored copy gets the original's id. */
  ledger: Record<string, Location>;
  /** By its digest: a job's file as a run works from it, and the snapshot ids of the jobs that it depends on. */
  snapshot: WrittenJob & {
    name: string;
    file: string;
    timezone: string;
    given: Params;
    upstream: Record<string, string>;
  };
  /** By `targetsKey`: the targets that the key stands for. */
  targets: string[] | null;
  /** By the digest of a transform's compiled code: the digests of the sources that compiled to it. */
  'transform-sources': string[];
  /** By `JOB/SOURCE`, or `JOB/SOURCE/VARIANT`. */
  pins: Pins;
  /** By `JOB/SOURCE`: the pins of ledger format 1, which every variant starts from. */
  'shared-pins': Pins;
  /** By job, or by `target/` and a target's digest: the period of its history. With none, it is a day. */
  period: string;
  /** By `JOB/VARIANT`: the date that `initial: full` last made the first load. */
  'first-load': string;
  /** By the digest of a delivered file's whole address: its commit marker. */
  delivered: Delivered;
  /** By `JOB/VARIANT/DATE`: the files that the date took, for each source with `take: new`. */
  'taken-files': Record<string, Taking>;
  /** By `JOB/DATE/VARIANT`. */
  after: OwedAfter;
  /** By job: the `dlq` target that its letters are copied to. */
  mirror: string;
  /** By job and the digest of its `tracker` settings. */
  tracker: TrackerState;
  /** By `JOB/DATE`, or `JOB/`: the causes that have been alerted already (see `causeOf`). */
  alerted: string[];
  /** `recent`: the newest alerts, newest first. */
  alerts: Alert[];
  /** By the alert's time, job, date and id. */
  outbox: UnsentAlert;
  /** By alert receiver: the lease of the `AlertSender` that is serving it. */
  courier: { holder: string; until: number };
  /** `paused`: the jobs whose schedules were paused when Temporal was last asked. */
  schedules: string[];
  /** By job. */
  stream: Heartbeat;
  /** By `JOB/DATE/SOURCE`. */
  lookup: LookupCopy;
  /** By `JOB/DATE`. */
  compacted: Compacted;
  /** By job: when its abandoned landed folders were last removed. */
  swept: number;
  /** By worker id: where it stages, and when it last said so. */
  worker: { where: string; at: number };
  'stuck-step': StuckStep & { expiresAt: number };
  /** By the digest of the message that reported a bug in Daybook: its stack. */
  'internal-error': string;
}

/** The last attempt that was let give a file its name. */
export interface Delivered {
  /** The output's target, which has `{date}` unfilled. */
  target: string;
  date: string;
  token: number;
  rows: number;
}

/** A publication whose `after` steps have not all been done. */
export interface OwedAfter {
  job: string;
  date: string;
  variant: string;
  token: number;
  run: number;
  snapshot: string;
  receipt: Receipt;
  /** A digest of each step that is done, in order. */
  done: string[];
  /** The last failure. Its `detail` may quote rows. */
  failure?: { run: number; message: string; detail?: string | undefined };
  /** The workflow that is doing the steps. */
  lease?: { holder: string; until: number } | undefined;
}

export interface TrackerState {
  /** The highest date that Daybook has written or read in the tracker. A higher one was written by another tool. */
  highest?: string | undefined;
  /** The last date that another tool wrote. The dates up to it were done elsewhere. */
  adopted?: string | undefined;
}

export interface UnsentAlert {
  alert: Alert;
  /** The receivers that have it. The rest are worked out anew each time, so a corrected address still gets it. */
  sentTo: string[];
}

/** What a stream last reported, for commands that only read the ledger. */
export interface Heartbeat {
  /** When it was last known to be listening. Null once it has stopped. */
  seenAt: number | null;
  /** The earliest publish time in its latest batch, which is how far it has come through its subscription. */
  position?: number | undefined;
  /** Why it cannot listen. */
  trouble?: string | undefined;
}

/** A lookup's typed rows, which the batches of a date share. */
export interface LookupCopy {
  /** Staging keys of the landed input, the typed rows, and the previous rows, which a batch may still be reading. */
  input?: string | undefined;
  rows: string;
  replaced?: string | undefined;
  accepted: Accepted;
  receipt: SourceReceipt;
  /** A digest of all that decides the rows, other than the input. */
  recipe: string;
  version?: string | undefined;
  checkedAt: number;
  /** The batch under which its dead letters are recorded. */
  batch: number;
}

/** A step that is still running, and has been for suspiciously long. */
export interface StuckStep {
  job?: string | undefined;
  date?: string | undefined;
  step: string;
  workflow_id: string;
  seconds: number;
}
