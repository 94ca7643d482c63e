const FIRST_SLOTS = 16;

/** FNV-1a, with its high bits folded into the low ones, which choose the slot. */
function hashOf(text: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return hash ^ (hash >>> 16);
}

/**
 * Finds a text's position in a list. Unlike a Map it holds only hashes, so the list may be on disk.
 * It is a hash table with linear probing, at most three quarters full.
 */
export class TextIndex {
  private size = 0;
  private hashes = new Int32Array(FIRST_SLOTS);
  /** -1 in an empty slot. */
  private positions = new Int32Array(FIRST_SLOTS).fill(-1);

  constructor(private readonly textAt: (position: number) => string) {}

  get(text: string): number | undefined {
    const position = this.positions[this.slotOf(hashOf(text), text)] as number;
    return position < 0 ? undefined : position;
  }

  set(text: string, position: number): void {
    const hash = hashOf(text);
    const slot = this.slotOf(hash, text);
    if (this.positions[slot] === -1) this.size++;
    this.hashes[slot] = hash;
    this.positions[slot] = position;
    if (this.size * 4 > this.positions.length * 3) this.grow();
  }

  /** The slot that holds the text, or else the empty one where it belongs. */
  private slotOf(hash: number, text?: string): number {
    const mask = this.positions.length - 1;
    for (let slot = hash & mask; ; slot = (slot + 1) & mask) {
      const position = this.positions[slot] as number;
      if (position < 0) return slot;
      if (text !== undefined && this.hashes[slot] === hash && this.textAt(position) === text) return slot;
    }
  }

  private grow(): void {
    const { hashes, positions } = this;
    this.hashes = new Int32Array(hashes.length * 2);
    this.positions = new Int32Array(hashes.length * 2).fill(-1);
    for (let old = 0; old < hashes.length; old++) {
      if (positions[old] === -1) continue;
      const slot = this.slotOf(hashes[old] as number);
      this.hashes[slot] = hashes[old] as number;
      this.positions[slot] = positions[old] as number;
    }
  }
}
