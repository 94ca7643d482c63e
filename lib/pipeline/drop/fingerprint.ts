import { createHash } from 'node:crypto';
import type { Match } from '../../connectors/files/source';
import type { Source } from '../../core/schema/source';
import type { TakenFile } from '../../core/taken-files';
import { feed, firstBytes, wholeFile } from '../../engine/read/framing/bytes';

const BARE_BYTES = 2 ** 16;

/** A match that has been copied to `path`. */
export interface Fetched {
  file: TakenFile;
  path: string;
  /** The date in which it was modified. */
  modifiedIn: string;
  /** The `sha256` of each shorter file of its name that it starts with. */
  grownFrom: string[];
}

/** The SHA-256 of a file's first bytes, for each of these rising sizes, in one pass. */
async function hashesUpTo(path: string, sizes: number[], signal: AbortSignal): Promise<string[]> {
  const hash = createHash('sha256');
  const hashes: string[] = [];
  for (const [index, end] of sizes.entries()) {
    await feed({ path, start: sizes[index - 1] ?? 0, end }, signal, (bytes) => {
      hash.update(bytes);
      return bytes.length;
    });
    hashes.push(hash.copy().digest('hex'));
  }
  return hashes;
}

/** Whether a text has no more lines than the source leaves out, as the export of a day with no rows has. */
function isBare(text: string, { header, skip = 0, skip_footer = 0 }: Source): boolean {
  if (/[\0\ufffd]/.test(text)) return false;
  const hasHeader = header !== false && !/^\ufeff?\s*[[{]/.test(text);
  return text.split(/[\r\n]+/).filter((line) => line.trim()).length <= Number(hasHeader) + skip + skip_footer;
}

export async function fingerprint(
  { name, version }: Match,
  path: string,
  namesakes: TakenFile[],
  { source, signal }: { source: Source; signal: AbortSignal },
): Promise<Omit<Fetched, 'modifiedIn'>> {
  const span = wholeFile(path);
  const size = span.end;
  const shorter = namesakes.filter((old) => old.size < size).sort((a, b) => a.size - b.size);
  const hashes = await hashesUpTo(path, [...shorter.map((old) => old.size), size], signal);
  const hasNoRecord = size <= BARE_BYTES && isBare(String(await firstBytes(span, size)), source);
  return {
    file: { name, version, size, sha256: hashes.at(-1) as string, ...(hasNoRecord && { isBare: true }) },
    path,
    grownFrom: shorter.map((old) => old.sha256).filter((sha256, index) => sha256 === hashes[index]),
  };
}
