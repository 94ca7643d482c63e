import { join } from 'node:path';
import type { Session } from '../../session';
import type { Decisions } from '../decisions';
import type { KnownNames } from '../names';
import type { ReadRequest } from '../request';
import type { Frame } from './frame';
import type { Trailer } from './trailer';

/** A landed file, unzipped, with its place in the request. */
export interface Input {
  index: number;
  name: string;
  path: string;
}

/** What a framer found out about a file, for the receipt. */
export type Detected = Record<string, unknown>;

/** A file's warnings, as one entry of what was detected. */
export function warningOf(warnings: (string | undefined)[]): Detected {
  const warning = warnings.filter(Boolean).join('. Also, ');
  return warning ? { warning } : {};
}

/** Takes the records of one or more files that have the same layout. */
export interface Framer {
  close(): Frame[] | Promise<Frame[]>;
}

/** What the framers of one source share. */
export class RecordSplitter {
  /** Records met so far, whatever became of them. */
  read = 0;
  readonly trailers: Trailer[] = [];
  private readonly framers = new Map<string, Framer>();
  private last: Framer | undefined;
  private isInterleaved = false;
  private paths = 0;

  constructor(
    readonly session: Session,
    readonly reading: ReadRequest['reading'],
    readonly names: KnownNames,
    readonly decisions: Decisions,
    private readonly scratch: string,
  ) {}

  newPath(): string {
    return join(this.scratch, String(this.paths++));
  }

  /** Files with the same layout share a framer, so that a thousand files still make a small query. */
  framer<Kind extends Framer>(layout: unknown[], create: () => Kind): Kind {
    const key = JSON.stringify(layout);
    const known = this.framers.get(key);
    this.isInterleaved ||= known !== undefined && known !== this.last;
    this.last = known ?? create();
    this.framers.set(key, this.last);
    return this.last as Kind;
  }

  async close(): Promise<Frame[]> {
    const frames: Frame[] = [];
    for (const framer of this.framers.values()) frames.push(...(await framer.close()));
    return this.isInterleaved ? frames.map((frame) => ({ ...frame, isOutOfOrder: true })) : frames;
  }
}
