import { randomUUID } from 'node:crypto';
import { digest } from '../../core/digest';

// A file is uploaded under a hidden name, which shares no part with the real one and so matches no partner's pattern.
// The name holds the attempt's date and fencing token. A newer attempt removes the uploads of older ones before it
// renames its own, so that an older one that wakes from a pause has nothing to rename.

const TOKEN_DIGITS = 16;

export class UploadNames {
  readonly own: string;
  private readonly prefix: string;
  /** The names of this attempt's uploads start with this. As text, it sorts by date and then by token. */
  private readonly attempt: string;

  constructor(file: string, date: string, token: number) {
    this.prefix = `.daybook_${digest(file, 12)}_`;
    this.attempt = `${this.prefix}${date.replaceAll(':', '')}_${String(token).padStart(TOKEN_DIGITS, '0')}_`;
    this.own = `${this.attempt}${randomUUID().slice(0, 8)}.tmp`;
  }

  isOfOlderAttempt = (name: string): boolean => name.startsWith(this.prefix) && name < this.attempt;

  /** Another try of this attempt's write step made it, from the same rows. */
  isOfOtherTry = (name: string): boolean => name.startsWith(this.attempt) && name !== this.own;
}
