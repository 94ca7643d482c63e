import type { Readable } from 'node:stream';
import { SaxesParser } from 'saxes';
import { type Entry, openPromise, type ZipFile } from 'yauzl';
import { checkRecordSize } from './bytes';

/** Names come without their namespace prefix. `close` gets the text since the last tag. */
export interface XmlReader {
  open?(name: string, attributes: Record<string, string>): void;
  close?(name: string, text: string): void;
}

const local = (name: string): string => name.slice(name.indexOf(':') + 1);

/** The zip archive of XML parts that a workbook is. */
export class Archive {
  private constructor(
    private readonly zip: ZipFile,
    private readonly entries: Map<string, Entry>,
    private readonly name: string,
    private readonly signal: AbortSignal | undefined,
  ) {}

  static async open(path: string, name: string, signal: AbortSignal | undefined): Promise<Archive> {
    const zip = await openPromise(path, { autoClose: false });
    const entries = new Map<string, Entry>();
    try {
      for await (const entry of zip.eachEntry()) entries.set(entry.fileName.toLowerCase(), entry);
    } catch (error) {
      zip.close();
      throw error;
    }
    return new Archive(zip, entries, name, signal);
  }

  /** Whether a part holds a word anywhere. This is many times faster than parsing it. */
  async mentions(part: string, word: string): Promise<boolean> {
    let tail = Buffer.alloc(0);
    let isFound = false;
    for await (const chunk of await this.streamOf(part)) {
      this.signal?.throwIfAborted();
      const bytes = Buffer.concat([tail, chunk]);
      isFound ||= bytes.includes(word);
      tail = bytes.subarray(-word.length);
    }
    return isFound;
  }

  async read(part: string, reader: XmlReader): Promise<void> {
    const parser = new SaxesParser({ position: false });
    let text = '';
    let sinceTag = 0;
    parser.on('opentag', ({ name, attributes }) => {
      [text, sinceTag] = ['', 0];
      reader.open?.(local(name), attributes as Record<string, string>);
    });
    for (const event of ['text', 'cdata'] as const) parser.on(event, (more) => (text += more));
    parser.on('closetag', ({ name }) => reader.close?.(local(name), text));
    const stream = await this.streamOf(part);
    const decoder = new TextDecoder('utf-8', { fatal: true });
    for await (const chunk of stream) {
      this.signal?.throwIfAborted();
      sinceTag += chunk.length;
      checkRecordSize(sinceTag, this.name);
      parser.write(decoder.decode(chunk, { stream: true }));
    }
    parser.close();
  }

  close(): void {
    this.zip.close();
  }

  private streamOf(part: string): Promise<Readable> {
    const entry = this.entries.get(part.toLowerCase());
    if (!entry) throw new Error(`it has no ${part}`);
    return this.zip.openReadStreamPromise(entry);
  }
}
