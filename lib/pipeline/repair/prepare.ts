import { createReadStream } from 'node:fs';
import { appendFile } from 'node:fs/promises';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { ProjectContext } from '../../project/context';
import { proposalsFor, type Repair } from './choice';
import { LetterOrigins } from './letter-origins';

/** The letters of a replay whose fixes are stored. */
export interface Prepared {
  /** The ids of each page, joined by spaces, so that a million of them take 20 MB. */
  chosen: string[];
  /** One id for each date or batch, which is all that the workflow needs. */
  representatives: string[];
  /** How many letters `set` left alone, by the reason. */
  unedited: Map<string, number>;
}

/** Stores a repair's fixes. They wait in a file until the last is made, so that a mistake in its SQL stores none. */
export function prepareReplay(context: ProjectContext, job: string, repair: Repair): Promise<Prepared> {
  return LetterOrigins.use(context, job, async (origins) => {
    const path = join((await origins.workspace()).folder, 'fixes.jsonl');
    await appendFile(path, '');
    const chosen: string[] = [];
    const units = new Map<string, string>();
    const unedited = new Map<string, number>();
    for await (const proposals of proposalsFor(origins, job, repair)) {
      chosen.push(proposals.map(({ letter }) => letter.id).join(' '));
      for (const { letter, unedited: reason } of proposals) {
        units.set(`${letter.date} ${letter.batch}`, letter.id);
        if (reason) unedited.set(reason, (unedited.get(reason) ?? 0) + 1);
      }
      const lines = proposals.map(({ letter, fix }) =>
        fix === undefined ? '' : `${JSON.stringify([letter.id, fix])}\n`,
      );
      await appendFile(path, lines.join(''));
    }
    await storeFixesIn(context, path);
    return { chosen, representatives: [...units.values()], unedited };
  });
}

const AT_ONCE = 500;

async function storeFixesIn({ ledger }: ProjectContext, path: string): Promise<void> {
  const pending: { letter: { id: string }; fix: string }[] = [];
  for await (const line of createInterface({ input: createReadStream(path) })) {
    const [id, fix] = JSON.parse(line);
    if (pending.push({ letter: { id }, fix }) === AT_ONCE) await ledger.decisions.add(pending.splice(0));
  }
  await ledger.decisions.add(pending);
}
