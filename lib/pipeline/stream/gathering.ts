import { isUtf8 } from 'node:buffer';
import { appendFile } from 'node:fs/promises';
import type { Delivery } from '../../connectors/connector';
import { type Job, targetsOf } from '../../core/job';
import { periodOf } from '../../core/period';
import type { RunSettings } from '../../core/run';
import { messageSourceOf, streamSettings } from '../../core/stream';
import { MESSAGES } from '../../core/unit-rules';
import { type Envelope, lineOf } from '../../engine/read/framing/message-line';
import type { NewBatch } from '../../ledger/batches';
import type { Fingerprints } from '../../ledger/messages';
import type { StepContext } from '../../project/context';
import { idPrint, keyPrint } from './fingerprints';
import { landedFolder, messagesIn, saveMessages } from './landed';

/** The messages of one date. */
interface Part {
  key: string;
  folder: string;
  bytes: number;
  duplicates: number;
}

const BOM = Buffer.from('\ufeff');

const envelopeOf = ({ id, publishedAt, attributes }: Delivery): Envelope => ({
  id,
  publish_time: new Date(publishedAt).toISOString(),
  attributes,
});

/** Bytes that are not text are kept exactly, in a form that is no JSON and so becomes a dead letter. */
function textOf({ data }: Delivery): Buffer {
  if (!isUtf8(data)) return Buffer.from(`base64:${data.toString('base64')}`);
  return BOM.equals(data.subarray(0, BOM.length)) ? data.subarray(BOM.length) : data;
}

/** The messages of the next batch, on disk as they come. Around midnight they make a batch for each date. */
export class Gathering {
  /** To be acknowledged once it has landed. */
  readonly ackIds: string[] = [];
  /** When its first new message came. */
  openedAt: number | undefined;
  /** The earliest publish time of its messages. */
  oldest = Number.POSITIVE_INFINITY;
  private readonly room: { messages: number; bytes: number };
  private readonly fingerprints: Fingerprints = new Map();
  private readonly parts = new Map<string, Part>();
  private day = { date: '', start: 0, end: 0 };

  constructor(
    private readonly context: StepContext,
    private readonly job: Job,
    private readonly terms: RunSettings,
  ) {
    const { max_messages, max_megabytes } = streamSettings(job);
    this.room = { messages: max_messages, bytes: max_megabytes * 2 ** 20 };
  }

  get isFull(): boolean {
    return this.room.messages <= 0 || this.room.bytes <= 0;
  }

  /** Takes from the front of `waiting` what it has room for. Gives the ack ids of those that had landed before. */
  async take(waiting: Delivery[]): Promise<string[]> {
    const key = streamSettings(this.job).key ?? [];
    const offers = waiting.slice(0, this.room.messages).map((delivery) => {
      const [envelope, text] = [envelopeOf(delivery), textOf(delivery)];
      return { delivery, envelope, text, byId: idPrint(envelope), byKey: keyPrint(envelope, text, key) };
    });
    const prints = offers.flatMap(({ byId, byKey }) => (byKey ? [byId, byKey] : [byId]));
    const known = await this.context.ledger.messages.known(this.job.name, prints);
    const redelivered: string[] = [];
    const lines = new Map<Part, Buffer[]>();
    let taken = 0;
    for (const { delivery, envelope, text, byId, byKey } of offers) {
      if (this.isFull) break;
      taken++;
      (known.has(byId) ? redelivered : this.ackIds).push(delivery.ackId);
      if (known.has(byId) || this.fingerprints.has(byId)) continue;
      const isDuplicate = byKey !== undefined && (known.has(byKey) || this.fingerprints.has(byKey));
      const part = await this.admit(delivery, byKey && !isDuplicate ? [byId, byKey] : [byId]);
      if (!lines.has(part)) lines.set(part, []);
      if (isDuplicate) part.duplicates++;
      else lines.get(part)?.push(...lineOf(envelope, text));
    }
    waiting.splice(0, taken);
    for (const [part, own] of lines) await appendFile(messagesIn(part.folder), Buffer.concat(own));
    return redelivered;
  }

  /** From here on the messages are the ledger's to publish, and the broker may forget them. */
  async land(): Promise<void> {
    const { context, job } = this;
    if (this.parts.size === 0) return;
    const name = job.sources[messageSourceOf(job)]?.subscription ?? '';
    for (const part of this.parts.values()) await saveMessages(context, part, { name, duplicates: part.duplicates });
    const batches = [...this.parts].map(([date, part]) => this.batchOf(date, part));
    await context.ledger.batches.add(job.name, batches, this.fingerprints);
  }

  private async admit({ publishedAt, data }: Delivery, prints: string[]): Promise<Part> {
    for (const print of prints) this.fingerprints.set(print, publishedAt);
    this.openedAt ??= Date.now();
    this.oldest = Math.min(this.oldest, publishedAt);
    this.room.messages--;
    this.room.bytes -= data.length;
    const unit = { job: this.job.name, date: this.dateOf(publishedAt) };
    const part = this.parts.get(unit.date) ?? { ...(await landedFolder(this.context, unit)), bytes: 0, duplicates: 0 };
    this.parts.set(unit.date, part);
    part.bytes += data.length;
    return part;
  }

  /** Time zones are slow, and nearly every message has the date of the one before. */
  private dateOf(instant: number): string {
    if (instant >= this.day.start && instant < this.day.end) return this.day.date;
    const date = periodOf(this.job).containing(instant);
    const { start, end } = periodOf(this.job).bounds(date);
    this.day = { date, start: start.getTime(), end: end.getTime() };
    return date;
  }

  private batchOf(date: string, { key, bytes }: Part): NewBatch {
    const { job, terms } = this;
    const at = Date.now();
    return {
      job: job.name,
      date,
      targets: targetsOf(job),
      status: 'running',
      error: null,
      jobHash: job.hash,
      token: 0,
      run: terms.run,
      snapshot: terms.snapshot,
      published: {},
      hadRecords: {},
      landing: { at, keys: { [MESSAGES]: key }, bytes },
      // Numbers follow the clock, so a new or restored ledger never takes over the rows of batches it does not know.
      least: at - periodOf(job).bounds(date).start.getTime(),
    };
  }
}
