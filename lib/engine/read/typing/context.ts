import type { Session, Values } from '../../session';
import type { Spelling } from './cells';
import type { Problems } from './problems';

export interface TypingContext {
  session: Session;
  job: string;
  /** The names of the landed files. */
  files: string[];
  /** How many records the frames hold. */
  records: number;
  spelling: Spelling;
  checks: Record<string, string>;
  values: Values;
  problems: Problems;
  /** The records are messages, so no value may fail them all: a stream could never get past it. */
  isStream: boolean;
  /** Records that pass may still die, so their raw text is kept too. */
  keepsRaw: boolean;
  /** Filled in with the columns that inference left as text, each with the first value that made it so. */
  keptAsText: { column: string; file: number; line: number; example: string; kind: string }[];
}
