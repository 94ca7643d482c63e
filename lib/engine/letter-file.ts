import { createReadStream } from 'node:fs';
import { appendFile } from 'node:fs/promises';
import { codeOf } from '../core/errors';
import type { FoundLetter } from '../core/letters';

/** A dead letter, or word that the fix of one has been accepted. */
export type Finding = FoundLetter | { id: string; fixed: true };

const FLUSH_CHARACTERS = 2 ** 20;

/** Carries findings from the step that makes them to the ledger, as JSON lines, so that none pile up in memory. */
export class LetterFile {
  private pending = '';

  /** The file is made when the first finding is flushed. */
  constructor(private readonly path: string) {}

  add(finding: Finding): Promise<void> {
    return this.addAll([finding]);
  }

  async addAll(findings: Finding[]): Promise<void> {
    for (const finding of findings) {
      this.pending += `${JSON.stringify(finding)}\n`;
      if (this.pending.length >= FLUSH_CHARACTERS) await this.flush();
    }
  }

  async flush(): Promise<void> {
    const text = this.pending;
    this.pending = '';
    if (text) await appendFile(this.path, text);
  }

  /** The findings, about a megabyte at a time. A file that was never made has none. */
  async *read(): AsyncGenerator<Finding[]> {
    for await (const { findings } of this.readFrom(0)) yield findings;
  }

  /** The same from byte `start` on, about `bytes` at a time. `end` is the byte from which to go on after those findings. */
  async *readFrom(start: number, bytes = FLUSH_CHARACTERS): AsyncGenerator<{ findings: Finding[]; end: number }> {
    let [rest, end]: [Buffer[], number] = [[], start];
    try {
      for await (const chunk of createReadStream(this.path, { highWaterMark: bytes, start }) as AsyncIterable<Buffer>) {
        const cut = chunk.lastIndexOf('\n') + 1;
        if (cut > 0) {
          const lines = Buffer.concat([...rest, chunk.subarray(0, cut)]);
          [rest, end] = [[], end + lines.length];
          yield {
            findings: lines
              .toString('utf8', 0, lines.length - 1)
              .split('\n')
              .map((line) => JSON.parse(line)),
            end,
          };
        }
        rest.push(chunk.subarray(cut));
      }
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') throw error;
    }
  }
}
