import { createReadStream, createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { digest } from '../../core/digest';
import { spanOf } from '../../core/modes';
import type { Receipt } from '../../core/receipt';
import { MESSAGES } from '../../core/unit-rules';
import type { DateEntry, Landing } from '../../ledger/entries';
import type { StepContext } from '../../project/context';
import type { Attempt } from '../attempt';
import { landedAt } from '../land';
import { sum, sumOfReceipts } from '../receipts';
import { landedFolder, messagesIn, saveMessages } from './landed';

/** All that entries must share for one to stand for them, and for a rebuild of that one to be right. */
function kindOf({ status, error, jobHash, targets, landing, receipt }: DateEntry): string {
  const lookups = landing && { ...landing.keys, [MESSAGES]: '' };
  return digest([status, error, jobHash, targets, lookups, receipt?.upstream]);
}

/** Neighbours of one kind. A batch that has failed or has had a dead letter stays alone, so that it is rebuilt alone. */
function runsIn(entries: DateEntry[], lettered: Set<number>): DateEntry[][] {
  const runs: DateEntry[][] = [];
  let kindBefore: string | undefined;
  for (const entry of entries) {
    const isAlone = !['succeeded', 'stale'].includes(entry.status) || lettered.has(entry.batches?.first ?? 0);
    const kind = isAlone ? undefined : kindOf(entry);
    if (kind && kind === kindBefore) runs.at(-1)?.push(entry);
    else runs.push([entry]);
    kindBefore = kind;
  }
  return runs.filter((run) => run.length > 1);
}

const messageKeysOf = (entries: DateEntry[]): string[] =>
  entries.flatMap(({ landing }) => landing?.keys[MESSAGES] ?? []);

async function joinLandings(context: StepContext, parts: DateEntry[]): Promise<Landing | undefined> {
  const last = parts.at(-1);
  if (!last?.landing) return undefined;
  const joined = await landedFolder(context, last);
  const about = { name: '', duplicates: 0 };
  for (const key of messageKeysOf(parts)) {
    const { files, duplicates = 0 } = await landedAt(context, key, 'messages');
    for (const { name, path } of files) {
      await pipeline(createReadStream(path), createWriteStream(messagesIn(joined.folder), { flags: 'a' }));
      about.name = name;
    }
    about.duplicates += duplicates;
  }
  await saveMessages(context, joined, about);
  const bytes = parts.reduce((total, { landing }) => total + (landing?.bytes ?? 0), 0);
  return { at: last.landing.at, keys: { ...last.landing.keys, [MESSAGES]: joined.key }, bytes };
}

function wholeOf(parts: DateEntry[], landing: Landing | undefined): DateEntry {
  const inOrderRun = parts.toSorted((a, b) => a.token - b.token);
  const latest = inOrderRun.at(-1) as DateEntry;
  const published = sum(inOrderRun.map((part) => part.published));
  for (const output of Object.values(published)) output.token = latest.token;
  const receipt = { ...latest.receipt, ...sumOfReceipts(inOrderRun.map((part) => part.receipt)) } as Receipt;
  return { ...latest, batches: spanOf(parts.map((part) => part.batches)), receipt, published, landing };
}

/** Makes one entry, with one landed file, of each run of uneventful batches under the claim. */
export async function foldEntries({ context, claim }: Attempt): Promise<void> {
  const { ledger, staging } = context;
  for (const parts of runsIn(await ledger.dates.entriesOf(claim), await ledger.batches.lettered(claim))) {
    const whole = wholeOf(parts, await joinLandings(context, parts));
    const isFolded = await ledger.batches.fold(claim, parts, whole);
    for (const key of messageKeysOf(isFolded ? parts : [whole])) await staging.remove(key);
  }
}
