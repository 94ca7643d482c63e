import { digest } from '../../core/digest';
import { JobError } from '../../core/errors';
import { ProcessGroup } from '../process-group';
import type { Outcome } from './transform-call';
import type { Reply, Request, Start, TypedRecord } from './transform-messages';

const IDLE_MS = 10_000;
const MAX_IDLE_PROCESSES = 8;

/** One date's use of a transform. */
export interface TransformRun {
  start: Start;
  pages: AsyncIterable<TypedRecord[]>;
  /** Called for each record, in order. */
  take(record: TypedRecord, outcome: Outcome): void;
  signal: AbortSignal | undefined;
}

function exitError(name: string, code: number | null, signal: string | null): JobError {
  if (!signal)
    return new JobError(
      `the transform ${name} exited with ${code} before the date was done. Throw to refuse a record, or return null to discard it.`,
    );
  const cause = /^SIG(ABRT|KILL|TRAP)$/.test(signal)
    ? ', as happens when it runs out of memory. Keep less in it, or raise --max-old-space-size in NODE_OPTIONS.'
    : '. Correct it and run the date again.';
  return new JobError(`the transform ${name} was ended by ${signal}${cause}`);
}

/** Starting Node costs more than a small date, so a process waits a little for the same transform's next one. */
const idle = new Set<TransformProcess>();

/** A process that runs one transform, a date at a time. A thread could not be stopped inside a blocking call. */
class TransformProcess {
  // Standard output is for results, which may be JSON, so the process gets standard error in its place.
  private readonly group = new ProcessGroup(
    process.execPath,
    [require.resolve('#transform-main')],
    { env: process.env, stdio: ['ignore', 2, 2, 'ipc'], serialization: 'advanced' },
    'KILL',
  );
  private readonly child = this.group.leader;
  private idleTimer: NodeJS.Timeout | undefined;
  private onReply: (reply: Reply) => void = () => this.end();
  private onFailure: (error: unknown) => void = () => this.end();

  constructor(
    readonly key: string,
    name: string,
  ) {
    this.child.on('message', (reply: Reply) => this.onReply(reply));
    this.child.on('error', (error) => this.onFailure(error));
    this.child.on('exit', (code, signal) => this.onFailure(exitError(name, code, signal)));
  }

  async run({ start, pages, take, signal }: TransformRun): Promise<void> {
    this.wake();
    const sent: TypedRecord[][] = [];
    let taken = 0;
    let ended: 'idle' | 'busy' | undefined;
    let failure: { error: unknown } | undefined;
    let notify = () => {};
    const until = async (isMet: () => boolean) => {
      while (!failure && !isMet()) await new Promise<void>((resolve) => (notify = resolve));
      if (failure) throw failure.error;
    };
    this.onFailure = (error) => {
      failure ??= { error };
      this.end();
      notify();
    };
    this.onReply = (reply) => {
      if (failure) return;
      try {
        if ('failure' in reply) throw new JobError(reply.failure, reply.detail);
        if ('ended' in reply) ended = reply.ended;
        for (const outcome of 'outcomes' in reply ? reply.outcomes : []) {
          const page = sent[0] as TypedRecord[];
          take(page[taken++] as TypedRecord, outcome);
          if (taken === page.length) taken -= sent.shift()?.length ?? 0;
        }
        notify();
      } catch (error) {
        this.onFailure(error);
      }
    };
    const abort = () => this.onFailure(signal?.reason);
    signal?.addEventListener('abort', abort);
    try {
      this.send({ start });
      for await (const page of pages) {
        if (page.length > 0) sent.push(page);
        this.send({ page });
        // The next page is read while the transform works on this one.
        await until(() => sent.length < 2);
      }
      this.send({ end: true });
      await until(() => sent.length === 0 && ended !== undefined);
    } finally {
      signal?.removeEventListener('abort', abort);
      this.onReply = this.onFailure = () => this.end();
      if (ended === 'idle' && !failure) this.park();
      else this.end();
    }
  }

  /** A write fails only when the process has gone, and its exit says why. */
  private send(request: Request): void {
    this.child.send?.(request, () => undefined);
  }

  private park(): void {
    idle.add(this);
    if (idle.size > MAX_IDLE_PROCESSES) [...idle][0]?.end();
    this.idleTimer = setTimeout(() => this.end(), IDLE_MS).unref();
    this.child.unref();
    this.child.channel?.unref();
  }

  private wake(): void {
    idle.delete(this);
    clearTimeout(this.idleTimer);
    this.child.ref();
    this.child.channel?.ref();
  }

  private end(): void {
    idle.delete(this);
    clearTimeout(this.idleTimer);
    void this.group.end();
  }
}

/** Passes pages of records through a transform, in a process that is ended as soon as `signal` aborts. */
export function runTransform(run: TransformRun): Promise<void> {
  run.signal?.throwIfAborted();
  const { name, code, folder } = run.start;
  const key = digest([name, code, folder, { ...process.env }]);
  return ([...idle].find((waiting) => waiting.key === key) ?? new TransformProcess(key, name)).run(run);
}
