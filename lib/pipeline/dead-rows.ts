import { appendFile, writeFile } from 'node:fs/promises';
import type { FoundLetter } from '../core/letters';
import type { Finding } from '../engine/letter-file';
import { quotePath } from '../engine/sql';
import { type Attempt, lettersIn } from './attempt';

const COLUMNS = "{id: 'varchar', source: 'varchar', file: 'varchar', line: 'bigint', reason: 'varchar'}";
const LONGEST_REASON = 500;

/** What an attempt has found so far, a page at a time. */
export async function* findingsOf(attempt: Attempt): AsyncGenerator<Finding[]> {
  for (const key of Object.values(attempt.draft.letters)) yield* lettersIn(await attempt.folder(key)).read();
}

/** Puts the dead letters of sources in a file, and gives a query for their id, source, file, line and reason. */
export async function deadRows(pages: AsyncIterable<Finding[]>, path: string): Promise<string> {
  await writeFile(path, '');
  for await (const page of pages) {
    const dead = page.filter((it): it is FoundLetter => !('fixed' in it) && it.stage !== 'write');
    const lines = dead.map(({ id, source, file, line, error_message }) => {
      // By way of bytes, since the cut may leave half a character, which DuckDB refuses.
      const reason = Buffer.from(error_message.slice(0, LONGEST_REASON)).toString();
      return `${JSON.stringify({ id, source, file, line, reason })}\n`;
    });
    await appendFile(path, lines.join(''));
  }
  return `from read_json(${quotePath(path)}, format = 'newline_delimited', columns = ${COLUMNS}, hive_partitioning = false)`;
}
