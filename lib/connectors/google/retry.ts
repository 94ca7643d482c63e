import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, isTransient, messageOf, TransientError } from '../../core/errors';

type Explain = (error: unknown) => Error;

const PAUSES_MS = [400, 1500, 3000];
const LOST_CONNECTION = /^(ENOTFOUND|ERR_STREAM_PREMATURE_CLOSE)$/;

export const isPassingHttpTrouble = (error: unknown): boolean =>
  isTransient(error) ||
  /^(408|429|5\d\d)$/.test(codeOf(error)) ||
  LOST_CONNECTION.test(codeOf(error)) ||
  /socket hang up|network timeout|response timeout|premature close|ECONNRESET|ECONNREFUSED/i.test(messageOf(error));

/**
 * Runs an idempotent request, and throws only explained errors. Google's services drop a request now and then,
 * which should not cost a whole activity; the clients' own retries do not cover uploads or a broken download.
 * It gives undefined when the answer is one of the `expected` statuses.
 */
export function requested<T>(send: () => Promise<T>, explain: Explain): Promise<T>;
export function requested<T>(send: () => Promise<T>, explain: Explain, expected: string[]): Promise<T | undefined>;
export async function requested<T>(send: () => Promise<T>, explain: Explain, expected: string[] = []) {
  for (let attempt = 0; ; attempt++) {
    try {
      return await send();
    } catch (error) {
      if (expected.includes(codeOf(error))) return undefined;
      const explained = explain(error);
      const pause = PAUSES_MS[attempt];
      if (pause === undefined || !(explained instanceof TransientError)) throw explained;
      // Workers that were refused together must not come back together.
      await sleep(pause * (0.5 + Math.random() / 2));
    }
  }
}
