import { hash } from 'node:crypto';

export const STAGES = ['parse', 'validate', 'transform', 'write'] as const;
export type Stage = (typeof STAGES)[number];

export const LETTER_STATUSES = ['open', 'replayed', 'discarded', 'resolved'] as const;
export type LetterStatus = (typeof LETTER_STATUSES)[number];

/** A dead letter as a run finds it. */
export interface FoundLetter {
  id: string;
  /** The source's name; at the `write` stage, the output's. */
  source: string;
  stage: Stage;
  /** A short, stable word for the kind of trouble, such as `invalid_integer`. */
  error_type: string;
  error_message: string;
  column: string | null;
  file: string | null;
  line: number | null;
  /** The record's original text, even when it was its fix that failed. */
  raw: string;
  /** What else is known, such as a message's id and attributes or the destination's errors. */
  meta?: Record<string, unknown>;
}

/** A dead letter as the ledger keeps it. */
export interface Letter extends FoundLetter {
  job: string;
  date: string;
  /** As in a receipt: when its hour starts, if the job is hourly. */
  start?: string;
  batch: number;
  status: LetterStatus;
  dlq_ts: string;
}

/** The user's latest word on a dead letter. It applies whenever that record is read. */
export interface Decision extends Pick<FoundLetter, 'id' | 'source' | 'stage' | 'error_type' | 'raw'> {
  /** The corrected text, or null to discard the record. */
  fix: string | null;
}

/** As much of a decision as reading a source needs. */
export type RecordDecision = Pick<Decision, 'id' | 'raw' | 'fix'>;

export interface LetterIdentity {
  job: string;
  date: string;
  /** The source's name; `part:NAME` for a part that its transform rejected; `output:NAME` for a refused row. */
  source: string;
  raw: string;
  /** Its place among identical records, from 0; for a message, the message's id. */
  rank: number | string;
}

/** Ledgers store these ids, so the recipe must never change. The letter keeps a spreadsheet from reading one as a number. */
export const letterId = ({ job, date, source, raw, rank }: LetterIdentity): string =>
  `d${hash('sha256', JSON.stringify([job, date, source, rank, raw])).slice(0, 19)}`;
