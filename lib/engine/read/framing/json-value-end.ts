import * as common from './bytes';
import * as json from './json-scanner';

// These are local, since an imported constant is looked up anew for each byte.
const { CR, LF, QUOTE } = common;
const { BACKSLASH, CLOSE_ARRAY, CLOSE_OBJECT, COMMA, OPEN_ARRAY, OPEN_OBJECT } = json;

/** Where a value ends going by its brackets alone, so that a mistake inside costs only that value; -1 if it does not. */
export function valueEnd(bytes: Buffer, start: number): number {
  let depth = 0;
  let isInString = false;
  for (let at = start; at < bytes.length; at++) {
    const byte = bytes[at];
    if (isInString) {
      if (byte === BACKSLASH) at++;
      else if (byte === QUOTE) isInString = false;
    } else if (byte === QUOTE) isInString = true;
    else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) depth++;
    else if (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) {
      if (--depth <= 0) return depth === 0 || at === start ? at + 1 : at;
    } else if (depth === 0 && (byte === COMMA || byte === LF || byte === CR)) return at;
  }
  return -1;
}

/** Finds the end of one value that may span any number of chunks. A string ends with its closing quote. */
export class ValueEnd {
  private depth = 0;
  private isInString = false;
  private isEscaped = false;

  /** Gives -1 if the value goes on in the next chunk. */
  find(bytes: Buffer, from: number): number {
    for (let at = from; at < bytes.length; at++) {
      const byte = bytes[at];
      if (this.isEscaped) this.isEscaped = false;
      else if (byte === QUOTE) {
        this.isInString = !this.isInString;
        if (!this.isInString && this.depth === 0) return at + 1;
      } else if (this.isInString) this.isEscaped = byte === BACKSLASH;
      else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) this.depth++;
      else if (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) {
        if (--this.depth <= 0) return this.depth === 0 ? at + 1 : at;
      } else if (this.depth === 0 && byte === COMMA) return at;
    }
    return -1;
  }
}
