import { join } from 'node:path';
import { DiskList } from '../../engine/disk-list';
import { DECISIONS_AT_ONCE } from '../../ledger/decisions';
import type { ProjectContext } from '../../project/context';
import { proposalsFor, type RepairRequest } from './choice';
import { LetterOrigins } from './letter-origins';
import type { Proposal } from './set-cells';

/** The letters of a replay whose fixes are stored. */
export interface Prepared {
  /** The ids of each page, joined by spaces, so that a million of them take 20 MB. */
  chosen: string[];
  /** One id for each date or batch, which is all that the workflow needs. */
  representatives: string[];
  /** How many letters `set` left alone, by the reason. */
  unedited: Map<string, number>;
}

type PageOfFixes = [id: string, fix: string][];

/** Stores a repair's fixes. They wait in a file until the last is made, so that a mistake stores none. */
export function prepareReplay(context: ProjectContext, job: string, repair: RepairRequest): Promise<Prepared> {
  return LetterOrigins.use(context, job, async (origins) => {
    const waiting = new DiskList<PageOfFixes>(join((await origins.workspace()).folder, 'fixes'));
    const byDate = new Map<string, string[]>();
    const units = new Map<string, string>();
    const unedited = new Map<string, number>();
    try {
      for await (const proposals of proposalsFor(origins, job, repair, { inAnyOrder: true })) {
        const { date } = (proposals[0] as Proposal).letter;
        if (!byDate.has(date)) byDate.set(date, []);
        byDate.get(date)?.push(proposals.map(({ letter }) => letter.id).join(' '));
        const fixes: PageOfFixes = [];
        for (const { letter, fix, unedited: reason } of proposals) {
          units.set(`${letter.date} ${letter.batch}`, letter.id);
          if (reason) unedited.set(reason, (unedited.get(reason) ?? 0) + 1);
          if (fix !== undefined) fixes.push([letter.id, fix]);
        }
        waiting.push(fixes);
      }
      await storeWaiting(context, waiting);
    } finally {
      waiting.close();
    }
    const chosen = [...byDate.keys()].sort().flatMap((date) => byDate.get(date) ?? []);
    return { chosen, representatives: [...units.values()], unedited };
  });
}

async function storeWaiting({ ledger }: ProjectContext, waiting: DiskList<PageOfFixes>): Promise<void> {
  const pending: { letter: { id: string }; fix: string }[] = [];
  let characters = 0;
  for (let page = 0; page < waiting.length; page++) {
    for (const [id, fix] of waiting.at(page) ?? []) {
      pending.push({ letter: { id }, fix });
      characters += fix.length;
      if (pending.length < DECISIONS_AT_ONCE.rows && characters < DECISIONS_AT_ONCE.characters) continue;
      await ledger.decisions.add(pending.splice(0));
      characters = 0;
    }
  }
  await ledger.decisions.add(pending);
}
