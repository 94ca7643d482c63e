import type { Stage } from '../../../core/letters';
import type { Envelope } from './message-line';

/** Names that Daybook's own columns have beside the user's, from framing until the rows are accepted. */
export const FILE = '_daybook_file';
export const LINE = '_daybook_line';
export const NOTE = '_daybook_note';
export const PROBLEM = '_daybook_problem';
export const RAW = '_daybook_raw';

export const fieldName = (index: number): string => `_daybook_f${index}`;

/** Typed columns are stored by their place, so that no user's name can hide one of DuckDB's. */
export const storedName = (index: number): string => `_daybook_c${index}`;

export interface Field {
  name: string;
  /** Its DuckDB type, when it arrives typed. */
  type?: string;
  /** Its header and its first cells are empty, so it is a column only if it holds a value. */
  isUnnamed?: boolean;
  /** Its text is a number with a decimal point, whatever the source's `decimal` says. */
  isNumber?: boolean;
  /** Its times have no offset but are instants in UTC, as Parquet's INT96 is. */
  utc?: { clockType: string; instantType: string; instants: (value: string) => string };
  /** The frame's column that holds the whole text of a value which is finer than a microsecond, and else null. */
  finer?: string;
}

/** Records that share a layout. Every format comes down to this. */
export interface Frame {
  /** A query that gives the file's number, line, note, problem and raw text, then each field by its `fieldName`. */
  query: string;
  /** An expression over that query for the raw text, where it is rebuilt from the fields when it is needed. */
  raw?: string;
  fields: Field[];
  /** How many records can be held in memory at once, going by where the longest ones are. */
  groupRows?: number;
  /** Whether a field is a cell's text, a JSON value's text, or typed. */
  form: 'text' | 'json' | 'typed';
  /** The file whose header names the fields. JSON has none: any record may lack any key. */
  headerOf?: string | undefined;
  /** Names in the input that have no field, since `columns` leaves them out. */
  leftOut?: string[];
  /** The file looks continental, so that 1.200 is as likely to be 1200 as 1.2. */
  pointMayGroup?: boolean;
  /** Records of another frame belong among these, so the order of the input must be restored. */
  isOutOfOrder?: boolean;
  /** The Parquet files that the query reads, with the names that users know them by. */
  inputs?: { name: string; path: string }[];
  /** Its JSON records stand for typed rows, so they may hold NaN and infinities. */
  isFromTyped?: boolean;
  /** Parquet files that hold exactly these records and fields. */
  parquet?: string[];
}

const GROUP_ROWS = 2 ** 14;

export const groupRowsOf = (frames: Frame[]): number =>
  frames.reduce((fewest, { groupRows = GROUP_ROWS }) => Math.min(fewest, groupRows), GROUP_ROWS);

/** Why a record is dead. */
export interface Problem {
  stage: Stage;
  type: string;
  message: string;
  column?: string | undefined;
}

/** What a record's letter needs and its text does not tell. Few records have one. */
export interface Note {
  /** Set where it is known before typing: for a message, and for a record with a decision. */
  rank?: number | string;
  /** The fields are those of the record's fix. */
  fixed?: true;
  message?: Envelope;
  /** On what a transform gave: the place of the record that it came from. */
  record?: number;
  /** A part that the transform rejected, or its fix. */
  part?: true;
}

/** Where a record starts. `file` is the file's place in the request. */
export interface RecordPosition {
  file: number;
  line: number;
  note?: Note | undefined;
}

export const parseProblem = (type: string, message: string): Problem => ({ stage: 'parse', type, message });

export const BAD_ENCODING = parseProblem(
  'invalid_encoding',
  "the record holds bytes that are not text in the file's encoding. If the encoding is wrong, set `encoding`.",
);
