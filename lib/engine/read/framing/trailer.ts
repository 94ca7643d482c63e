import { JobError } from '../../../core/errors';
import { counted } from '../../../core/words';
import { shownLine } from './footer';

/** The group of `trailer.match` that counts the records. Any other names a column. */
export const ROWS = 'rows';
export const SEND_AGAIN = 'It may be cut off or altered: have it sent again.';

/** A file's trailer, with what its named groups matched. */
export interface Trailer {
  file: number;
  line: string;
  groups: Record<string, string | undefined>;
}

/** Checks that a file had its trailer, and as many records as that says. */
export function checkTrailer(
  { index, name }: { index: number; name: string },
  pattern: string,
  { line, records }: { line: string | undefined; records: number },
): Trailer {
  if (line === undefined) {
    throw new JobError(
      `${name} has no trailer: its last line does not match ${pattern}. If the file is cut off, have it sent again.`,
    );
  }
  const groups = { ...new RegExp(pattern).exec(line)?.groups };
  const stated = groups[ROWS]?.trim().replace(/(?<=\d)[ ,.'](?=\d{3}\b)/g, '');
  if (stated !== undefined && (!/^\d+$/.test(stated) || Number(stated) !== records)) {
    const says = /^\d+$/.test(stated) ? `its trailer says ${Number(stated)}` : "its trailer's count is no number";
    throw new JobError(`${name} has ${counted(records, 'record')}, but ${says}. ${SEND_AGAIN}`, shownLine(line));
  }
  return { file: index, line, groups };
}
