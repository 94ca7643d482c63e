import { unescape as unescapeUrl } from 'node:querystring';
import { codeOf } from '../../core/errors';
import { retryAfterMs } from '../../core/retry-after';

const TIMEOUT_MS = 5000;
const LONGEST_WAIT_MS = 3_600_000;

/** `transient` may go away within seconds; `refused` is about this message alone; `down` is anything else. */
export interface PostFailure {
  kind: 'transient' | 'refused' | 'down';
  /** It never holds the address, which is a secret. */
  reason: string;
  /** How long the receiver asks to be left alone. */
  waitMs?: number;
}

function failureOf({ status, headers }: Response): PostFailure {
  const isTransient = status >= 500 || status === 408 || status === 429;
  return {
    kind: isTransient ? 'transient' : [400, 413, 422].includes(status) ? 'refused' : 'down',
    reason: `it answered ${status}`,
    waitMs: Math.min(retryAfterMs((name) => headers.get(name)) ?? 0, LONGEST_WAIT_MS),
  };
}

/** `fetch` refuses an address with a user and password, so they move to a header. */
function requestTo(address: string, token: string | undefined): { url: URL; headers: Record<string, string> } {
  const url = new URL(address);
  const login = url.username && Buffer.from(unescapeUrl(`${url.username}:${url.password}`)).toString('base64');
  const authorization = token ? `Bearer ${token}` : login && `Basic ${login}`;
  Object.assign(url, { username: '', password: '' });
  return { url, headers: { 'content-type': 'application/json', ...(authorization && { authorization }) } };
}

/** Posts JSON once. A redirect is not followed, since it would turn the post into a GET. */
export async function postJson(address: string, body: unknown, token?: string): Promise<PostFailure | undefined> {
  const { url, headers } = requestTo(address, token);
  try {
    const request = { method: 'POST', headers, body: JSON.stringify(body) };
    const response = await fetch(url, { ...request, redirect: 'manual', signal: AbortSignal.timeout(TIMEOUT_MS) });
    await response.body?.cancel().catch(() => undefined);
    return response.ok ? undefined : failureOf(response);
  } catch (error) {
    if ((error as Error).name === 'TimeoutError')
      return { kind: 'down', reason: `it did not answer in ${TIMEOUT_MS / 1000} s` };
    return { kind: 'transient', reason: `it cannot be reached (${codeOf((error as Error).cause) || 'no connection'})` };
  }
}
