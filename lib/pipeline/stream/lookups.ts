import { digest } from '../../core/digest';
import { dayOf } from '../../core/job';
import type { Source } from '../../core/schema/source';
import { millisecondsOf } from '../../core/schema/values';
import { streamSettings } from '../../core/stream';
import type { Session } from '../../engine/session';
import type { LookupCopy } from '../../ledger/document-kinds';
import type { DateEntry } from '../../ledger/entries';
import { datedSource, readerOf } from '../../project/connections';
import type { Attempt } from '../attempt';
import { checkMayBeMissing, isPublished, keepLanded, type Landed, land, landedAt } from '../land';
import { readPinned } from '../read';
import { landedFolder } from './landed';

/** One of a stream's other sources, as one batch needs it. */
export class Lookup {
  private readonly source: Source;
  private readonly document: string;
  private readonly recipe: string;

  constructor(
    private readonly attempt: Attempt,
    private readonly session: Session,
    private readonly name: string,
  ) {
    const { job, claim, draft } = attempt;
    this.source = job.sources[name] as Source;
    this.document = `${job.name}/${claim.date}/${name}`;
    this.recipe = digest([job.hash, this.source, draft.receipt.upstream]);
  }

  /** Gives the batch the rows, and gives the key of their input. A batch that was published before joins what it did then. */
  async provide(previous: DateEntry | undefined): Promise<string | undefined> {
    const { context, draft } = this.attempt;
    const held = await context.ledger.documents.get('lookup', this.document);
    const hasFailed = previous?.status === 'failed';
    const kept = hasFailed ? undefined : previous?.landing?.keys[this.name];
    const current = held && !kept ? await this.ifCurrent(held, hasFailed) : undefined;
    const input = kept ?? current?.input;
    const shared = current ?? (kept && held?.input === kept ? held : undefined);
    const copy = shared && (await this.isUsable(shared)) ? shared : await this.read(input, held);
    if (copy !== held && (!kept || shared)) await context.ledger.documents.put('lookup', this.document, copy);
    draft.sources[this.name] = { key: copy.rows, accepted: copy.accepted };
    draft.receipt.lookups = { ...draft.receipt.lookups, [this.name]: copy.receipt };
    return copy.input;
  }

  /** The lookup may be why a batch failed, so its retry does not wait for `refresh`. */
  private async ifCurrent(held: LookupCopy, mustCheck: boolean): Promise<LookupCopy | undefined> {
    const { context, job, claim } = this.attempt;
    if (held.recipe !== this.recipe) return undefined;
    if (!mustCheck && Date.now() < held.checkedAt + millisecondsOf(streamSettings(job).refresh)) return held;
    if (held.version === undefined) return undefined;
    const origin = await readerOf(context.project, datedSource(this.source, dayOf(job, claim.date)));
    const version = await origin.version?.(dayOf(job, claim.date), held.version);
    return version === held.version ? { ...held, checkedAt: Date.now() } : undefined;
  }

  /** The batch that has the letters reads the input again, since running a batch settles its letters. */
  private async isUsable({ recipe, batch, rows }: LookupCopy): Promise<boolean> {
    const { context, claim } = this.attempt;
    const { first = 0, last = 0 } = claim.batches ?? {};
    return recipe === this.recipe && (batch < first || batch > last) && !!(await context.staging.fetch(rows));
  }

  private async read(kept: string | undefined, held: LookupCopy | undefined): Promise<LookupCopy> {
    const { attempt, session, name, recipe } = this;
    const { context, claim, draft } = attempt;
    const { landed, input } = kept
      ? { landed: await landedAt(context, kept, name), input: kept }
      : await this.landFresh();
    // A fix given in one batch holds for the whole date.
    const unit = { ...claim, batches: { first: 1, last: Number.MAX_SAFE_INTEGER } };
    const workspace = async () => ({ session, ...(await landedFolder(context, claim)) });
    const { key: rows, accepted, receipt } = await readPinned(attempt, { unit, name, landed }, workspace);
    draft.letters[`load ${name}`] = rows;
    const checkedAt = kept && held ? held.checkedAt : Date.now();
    const batch = claim.batches?.first ?? 0;
    return { input, rows, replaced: held?.rows, accepted, receipt, recipe, version: landed.version, checkedAt, batch };
  }

  private async landFresh(): Promise<{ landed: Landed; input?: string }> {
    const { attempt, session, name, source } = this;
    const { context, claim, version } = attempt;
    const isKept = !isPublished(source);
    const { key, folder } = await (isKept ? landedFolder(context, claim) : attempt.workspace(session, 'input'));
    const landed = await land(context, version, source, claim.date, { session, folder });
    if (landed.missing) checkMayBeMissing(name, source, landed.missing, false);
    if (!isKept) return { landed };
    await keepLanded(folder, landed);
    await context.staging.save(key);
    return { landed, input: key };
  }
}
