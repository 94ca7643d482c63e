import type { Column } from '../../core/columns';
import type { Day } from '../../core/day';
import type { RecordDecision } from '../../core/letters';
import type { Pins } from '../../core/pins';
import type { SourceReceipt } from '../../core/receipt';
import type { Format, Reading } from '../../core/schema/reading';
import type { List } from '../disk-list';
import type { LetterFile } from '../letter-file';

/** Input as it landed: a file's own bytes, or Parquet for a table. Reading never changes it. */
export interface LandedFile {
  /** The name that users know it by, shown in dead letters and `_source_file`. */
  name: string;
  path: string;
  /** When absent, it follows from the name. `messages` is the lines of `framing/message-line.ts`. */
  format?: Format | 'messages' | undefined;
  /** Daybook wrote this Parquet file, in the way that it writes a result. */
  isOwn?: boolean;
}

export interface ReadRequest {
  job: string;
  /** The source's name. */
  name: string;
  /** With `if_missing: empty`, a table that lacks even a header is an empty day. */
  reading: Reading & { if_missing?: string };
  day: Day;
  /** None at all is an empty day. */
  files: LandedFile[];
  pins: Pins;
  /** The fixes and discards of this source and date. */
  decisions: List<RecordDecision>;
  /** `reading.transform` as `compileTransform` gave it, and the folder that its packages resolve from. */
  transform?: { code: string; folder: string } | undefined;
  /** An empty folder for the result. */
  folder: string;
  letters: LetterFile;
}

/** Where accepted rows are kept. It is plain JSON and names no folder, so another machine can take it up. */
export interface Accepted {
  /** The columns that SQL sees, in order, untyped ones included. */
  columns: Column[];
  /** Parquet files in the folder, in input order. */
  parts: string[];
  /** The parts are the landed files themselves, one for each name in `files`. */
  isAsLanded: boolean;
  /** The only part is a landed file that Daybook wrote, and has no other columns. */
  isResult?: boolean;
  /** The parts hold dead records too, which are marked. */
  hasDead: boolean;
  /** The names of the landed files. */
  files: string[];
}

export interface ReadResult {
  accepted: Accepted;
  receipt: SourceReceipt;
  /** The pins that were given, with those of columns that were first seen or held their first value. */
  pins: Pins;
  /** The warnings about the first files that have any, each with the file's name. */
  warnings: string[];
  /** The first file that, unpacked, holds nothing at all. */
  blankFile?: string | undefined;
}
