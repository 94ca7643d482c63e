import { setTimeout as sleep } from 'node:timers/promises';
import type { Match } from '../../connectors/files/source';
import { digest } from '../../core/digest';
import type { Source } from '../../core/schema/source';
import { millisecondsOf } from '../../core/schema/values';

const USUAL_SETTLE = '10s';

/** How long a source's files must have been left alone before they are read. */
export function settleMs({ settle, if_missing, take }: Source): number {
  return millisecondsOf(settle ?? (if_missing === 'wait' || take === 'new' ? USUAL_SETTLE : '0s'));
}

/** A file that may still be being written, and how long to wait before looking again. */
export interface Unsettled {
  name: string;
  ms: number;
}

/** The match that changed last, if that is less than `quietMs` ago. */
export async function findUnsettled(
  matches: Match[],
  quietMs: number,
  listAgain: () => Promise<Match[]>,
  signal: AbortSignal,
): Promise<Unsettled | undefined> {
  if (quietMs === 0) return undefined;
  // A file system's clock is finer than ours, so a file that was just written can seem a moment ahead.
  const now = Date.now() + 1;
  const timed = matches.map(({ name, modifiedAt = 0 }) => ({ name, modifiedAt }));
  const [newest] = timed.filter(({ modifiedAt }) => modifiedAt <= now).sort((a, b) => b.modifiedAt - a.modifiedAt);
  if (newest && now - newest.modifiedAt < quietMs) return { name: newest.name, ms: newest.modifiedAt + quietMs - now };

  // A time in the future comes from another clock and proves nothing, so such files are watched instead.
  const ahead = timed.find(({ modifiedAt }) => modifiedAt > now);
  if (!ahead) return undefined;
  await sleep(quietMs, undefined, { signal });
  return digest(await listAgain()) === digest(matches) ? undefined : { name: ahead.name, ms: 0 };
}
