import type { Column } from '../../../core/columns';
import { messageOf } from '../../../core/errors';
import { quoteText } from '../../sql';
import { FILE, type Frame, groupRowsOf, LINE, NOTE, PROBLEM, RAW, storedName } from '../framing/frame';
import { Checks } from './checks';
import type { TypedColumn } from './columns';
import { completeColumns } from './complete-columns';
import type { TypingContext } from './context';
import { NEEDS_SURVEY, type TypingPass } from './expressions';
import { TypedFrame } from './typed-frame';
import { sqlType } from './types';

/** The file is read once or twice and then deleted, so encoding it well would cost more than it saves. */
export const fastParquet = (frames: Frame[]): string =>
  `(format parquet, compression uncompressed, dictionary_size_limit 256, write_bloom_filter false,
    row_group_size ${groupRowsOf(frames)})`;

/** Below this, planning a statement costs more than running it. */
const FEW_RECORDS = 1000;

export const columnsOf = (columns: TypedColumn[]): Column[] =>
  columns.map(({ name, type }) => ({ name, type: sqlType(type) }));

/**
 * Types and checks every record into one Parquet file, where dead ones have a problem and their raw text.
 * Gives the columns that were written, with what the input has taught about them.
 *
 * Most input needs no evidence, so the first attempt does without a survey and gives up at a value that needs one.
 */
export async function typeFrames(
  typing: TypingContext,
  frames: Frame[],
  columns: TypedColumn[],
  path: string,
): Promise<TypedColumn[]> {
  const isSmall = typing.records < FEW_RECORDS;
  const succeeds = async (columns: TypedColumn[], pass: TypingPass) => {
    try {
      await write(typing, frames, columns, pass, path);
      return true;
    } catch (error) {
      if (messageOf(error).includes(NEEDS_SURVEY)) return false;
      throw error;
    }
  };
  const isTyped = columns.every(({ type }) => type);
  if (isTyped && (await succeeds(columns, isSmall ? 'quick' : 'unsurveyed'))) return columns;
  await completeColumns(typing, frames, columns);
  const kept = columns.filter(({ type, isUnnamed }) => type || !isUnnamed);
  if (isTyped || !isSmall || !(await succeeds(kept, 'quick'))) await write(typing, frames, kept, 'surveyed', path);
  return kept;
}

async function write(
  typing: TypingContext,
  frames: Frame[],
  columns: TypedColumn[],
  pass: TypingPass,
  path: string,
): Promise<void> {
  const { session, values, problems } = typing;
  const checks = new Checks(columns.length > 0 ? typing.checks : {}, columnsOf(columns));
  await checks.verify(session, values);
  // Identical records that are read alike share their fate, so the dead can be ranked among themselves.
  const isReadAlike = frames.length === 1 && !columns.some(({ signs }) => signs instanceof Map && signs.size > 0);
  const needsRaw = typing.keepsRaw || !isReadAlike ? 'true' : `${PROBLEM} is not null or ${NOTE} is not null`;
  const stored = columns.map((_, index) => storedName(index));
  const selects = frames.map((frame, index) => {
    const raw = `case when ${needsRaw} then ${frame.raw ?? RAW} end as ${RAW}`;
    const checked = checks.over(new TypedFrame(typing, frame, pass).query(columns, index), problems);
    return `select ${[FILE, LINE, NOTE, PROBLEM, raw, ...stored].join(', ')} from (${checked})`;
  });
  const order = checks.mayReorder || frames.some((frame) => frame.isOutOfOrder) ? `order by ${FILE}, ${LINE}` : '';
  const allRows = `${selects.join(' union all ')} ${order}`;
  await session.run(`copy (${allRows}) to ${quoteText(path)} ${fastParquet(frames)}`, values);
}
