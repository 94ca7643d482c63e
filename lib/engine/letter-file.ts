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

  async add(finding: Finding): Promise<void> {
    this.pending += `${JSON.stringify(finding)}\n`;
    if (this.pending.length >= FLUSH_CHARACTERS) await this.flush();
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

  /** The same from byte `start` on. `end` is the byte from which to go on after those findings. */
  async *readFrom(start: number): AsyncGenerator<{ findings: Finding[]; end: number }> {
    let [rest, end] = ['', start];
    try {
      const options = { encoding: 'utf8', highWaterMark: FLUSH_CHARACTERS, start } as const;
      for await (const text of createReadStream(this.path, options)) {
        const lines = (rest + text).split('\n');
        rest = lines.pop() ?? '';
        for (const line of lines) end += Buffer.byteLength(line) + 1;
        if (lines.length > 0) yield { findings: lines.map((line) => JSON.parse(line) as Finding), end };
      }
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') throw error;
    }
  }
}
