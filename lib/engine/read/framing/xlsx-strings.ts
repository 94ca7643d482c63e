import { closeSync, openSync, readSync, writeSync } from 'node:fs';
import type { XmlReader } from './xlsx-archive';

const MEMORY_BYTES = 2 ** 24;

/** Gathers a string from its runs, leaving out phonetic guides. */
export class RichText implements XmlReader {
  private text = '';
  private isPhonetic = false;

  open(name: string): void {
    if (name === 'rPh') this.isPhonetic = true;
  }

  close(name: string, text: string): void {
    if (name === 'rPh') this.isPhonetic = false;
    else if (name === 't' && !this.isPhonetic) this.text += text;
  }

  take(): string {
    const { text } = this;
    this.text = '';
    return text.replace(/_x([\dA-Fa-f]{4})_/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
  }
}

/** A workbook's table of strings. The first ones stay in memory and the rest go to a file. */
export class SharedStrings extends RichText {
  private readonly inMemory: string[] = [];
  private totalBytes = 0;
  private readonly offsets = [0];
  private readonly file: number;

  constructor(path: string) {
    super();
    this.file = openSync(path, 'w+');
  }

  override close(name: string, text: string): void {
    super.close(name, text);
    if (name !== 'si') return;
    const string = Buffer.from(this.take());
    this.totalBytes += string.length + 32;
    // Going through a buffer frees the string from the chunk of XML that it was cut from.
    if (this.totalBytes <= MEMORY_BYTES) this.inMemory.push(string.toString());
    else this.offsets.push((this.offsets.at(-1) as number) + writeSync(this.file, string));
  }

  at(index: number): string {
    const inMemory = this.inMemory[index];
    if (inMemory !== undefined) return inMemory;
    const [start, end] = [0, 1].map((step) => this.offsets[index - this.inMemory.length + step]);
    if (start === undefined || end === undefined) throw new Error(`it has no shared string ${index}`);
    const bytes = Buffer.allocUnsafe(end - start);
    readSync(this.file, bytes, 0, bytes.length, start);
    return bytes.toString();
  }

  release(): void {
    closeSync(this.file);
  }
}
