import { afterLineEnd, CR, checkRecordSize, isCutShort, LF, lineEnd } from './bytes';
import type { JsonRecords } from './json-records';
import { isJsonSpace } from './json-scanner';
import { feedRange, type RangeEnd, type TextFile, type TextRange } from './text-range';

/** Frames each line of a range that is not blank as one JSON record. */
export async function frameLines(
  records: JsonRecords,
  text: TextFile,
  range: TextRange,
  signal?: AbortSignal,
): Promise<RangeEnd> {
  let count = 0;
  const next = await feedRange(text, range, signal, (bytes, stop, isLast, position) => {
    const hasReturns = bytes.includes(CR);
    let at = 0;
    for (; at < stop; position.line++) {
      const found = hasReturns ? lineEnd(bytes, at) : bytes.indexOf(LF, at);
      const end = found < 0 ? bytes.length : found;
      if (isCutShort(bytes, end, isLast)) break;
      if (bytes[at] === 0xef && bytes.toString('utf8', at, at + 3) === '\ufeff') at += 3;
      let first = at;
      while (first < end && isJsonSpace(bytes[first])) first++;
      if (first < end) {
        checkRecordSize(end - at, text.name, position.line);
        count++;
        records.add(position, bytes, at, end, text.isClean);
      }
      at = afterLineEnd(bytes, end);
    }
    return at;
  });
  return { next, records: count, repeats: 0 };
}
