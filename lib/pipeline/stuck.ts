import type { StuckStep } from '../ledger/document-kinds';
import type { ProjectContext } from '../project/context';

const RENEW_MS = 10_000;
/** A notice whose worker has died is ignored after this long. */
const EXPIRES_MS = 30_000;

export function describeStuck({ job, date, step, workflow_id, seconds }: StuckStep): string {
  const time = seconds < 120 ? `${seconds}s` : `${Math.round(seconds / 60)}m`;
  const subject = job ? [job, date].filter(Boolean).join(' ') : workflow_id;
  const remedy = job ? ` "daybook cancel ${job}" stops a run, and the job's "timeout" bounds a step.` : '';
  return `${subject} may be stuck: its ${step} step has run for ${time}.${remedy}`;
}

/** The stuck steps of all the project's workers, longest first. */
export async function stuckSteps({ ledger }: ProjectContext): Promise<StuckStep[]> {
  return [...(await ledger.documents.list('stuck-step')).values()]
    .flatMap(({ expiresAt, ...step }) => (expiresAt > Date.now() ? [step] : []))
    .sort((a, b) => b.seconds - a.seconds);
}

/** Removes the notices that dead workers have left. */
export async function forgetExpiredNotices({ ledger }: ProjectContext): Promise<void> {
  for (const [name, { expiresAt }] of await ledger.documents.list('stuck-step'))
    if (expiresAt <= Date.now()) await ledger.documents.remove('stuck-step', name);
}

/** Tells other processes, through the ledger, that one step is stuck. It never fails or delays that step. */
export class StuckNotice {
  private postedAt: number | undefined;
  private written: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly context: ProjectContext,
    private readonly name: string,
    private readonly step: Omit<StuckStep, 'seconds'>,
  ) {}

  post(spentMs: number): void {
    if (this.postedAt !== undefined && Date.now() < this.postedAt + RENEW_MS) return;
    this.postedAt = Date.now();
    const stored = { ...this.step, seconds: Math.round(spentMs / 1000), expiresAt: Date.now() + EXPIRES_MS };
    this.write(() => this.context.ledger.documents.put('stuck-step', this.name, stored));
  }

  withdraw(): void {
    if (this.postedAt !== undefined) this.write(() => this.context.ledger.documents.remove('stuck-step', this.name));
  }

  private write(change: () => Promise<void>): void {
    this.written = this.written.then(change).catch(() => undefined);
  }
}
