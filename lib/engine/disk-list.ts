import { closeSync, openSync, readSync, rmSync, writeFileSync } from 'node:fs';

/** What an array and a `DiskList` have in common. */
export interface List<T> {
  readonly length: number;
  at(position: number): T | undefined;
}

const HELD_CHARACTERS = 2 ** 18;
const BLOCK_BYTES = 2 ** 13;
const MOST_BLOCKS = 256;

/** A list of JSON values in a scratch file, which only grows. A short one makes no file. */
export class DiskList<T> implements List<T> {
  private file: number | undefined;
  /** Where each written item starts, and where the last one ends. */
  private readonly offsets = [0];
  private unwritten = { items: [] as string[], characters: 0 };
  /** The blocks that were read lately, by where they start. */
  private readonly blocks = new Map<number, Buffer>();
  private last: { position: number; item?: T } = { position: -1 };

  constructor(private readonly path: string) {}

  get length(): number {
    return this.offsets.length - 1 + this.unwritten.items.length;
  }

  push(item: T): void {
    const text = JSON.stringify(item);
    this.unwritten.items.push(text);
    this.unwritten.characters += text.length;
    if (this.unwritten.characters >= HELD_CHARACTERS) this.write();
  }

  at(position: number): T | undefined {
    if (position < 0 || position >= this.length) return undefined;
    if (position !== this.last.position) this.last = { position, item: JSON.parse(this.textAt(position)) };
    return this.last.item;
  }

  /** Removes the file. The list must not be used afterwards. */
  close(): void {
    if (this.file === undefined) return;
    closeSync(this.file);
    this.file = undefined;
    rmSync(this.path, { force: true });
  }

  private write(): void {
    const { items } = this.unwritten;
    this.file ??= openSync(this.path, 'w+');
    writeFileSync(this.file, items.join(''));
    for (const text of items) this.offsets.push((this.offsets.at(-1) as number) + Buffer.byteLength(text));
    this.unwritten = { items: [], characters: 0 };
    this.blocks.clear();
  }

  private textAt(position: number): string {
    const written = this.offsets.length - 1;
    if (position >= written) return this.unwritten.items[position - written] as string;
    const [start, end] = [this.offsets[position] as number, this.offsets[position + 1] as number];
    const first = start - (start % BLOCK_BYTES);
    if (end > first + BLOCK_BYTES) return this.read(start, end - start).toString();
    let block = this.blocks.get(first);
    if (!block) {
      if (this.blocks.size === MOST_BLOCKS) this.blocks.clear();
      block = this.read(first, BLOCK_BYTES);
      this.blocks.set(first, block);
    }
    return block.toString('utf8', start - first, end - first);
  }

  private read(start: number, count: number): Buffer {
    const bytes = Buffer.allocUnsafe(count);
    return bytes.subarray(0, readSync(this.file as number, bytes, 0, count, start));
  }
}
