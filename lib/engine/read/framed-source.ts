import type { SourceReceipt } from '../../core/receipt';
import type { Frame } from './framing/frame';
import type { RecordSplitter } from './framing/record-splitter';
import type { Accepted, ReadRequest } from './request';
import type { TypedColumn } from './typing/columns';
import type { TypingContext } from './typing/context';

/** A source whose files have been framed. */
export interface FramedSource {
  request: ReadRequest;
  splitter: RecordSplitter;
  typing: TypingContext;
  frames: Frame[];
}

export interface AcceptResult {
  /** The columns of the accepted rows, which are the transform's if there is one. */
  columns: TypedColumn[];
  stored: Pick<Accepted, 'parts' | 'isAsLanded' | 'isResult' | 'hasDead'>;
  counts: Pick<SourceReceipt, 'accepted' | 'dead' | 'discarded' | 'rejected'>;
  /** The source's columns that held their first value. */
  toPin: TypedColumn[];
  /** Names in the transform's rows that are no column. */
  leftOut?: string[];
}
