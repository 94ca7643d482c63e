import type { IncomingMessage } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { digest } from '../../core/digest';
import { JobError, TransientError } from '../../core/errors';
import { LIMITS } from '../../core/limits';
import { withParam } from './address';
import { BusyError, explainHttp, refusalOf } from './errors';
import { type SizeLimit, saveBody, send } from './exchange';
import { Login } from './login';
import { RateLimit } from './rate';
import { Secrets } from './secrets';
import { gapMsOf, type HttpSettings } from './settings';

/** The pauses before a request's retries. After these the step fails, and its own retry starts at the first page. */
const PAUSES_MS = [250, 500, 1000, 2000, 4000];
const REDIRECTS = [301, 302, 303, 307, 308];
const WHOLE_CONTENT = [200, 203];
/** Accepted but not ready, no content, not found, and gone. */
const NO_CONTENT = [202, 204, 404, 410];

export interface Answer {
  response: IncomingMessage;
  /** Where it came from, after any redirects. */
  url: URL;
}

/** An address that a server gave. `what` is the request that it answered. */
export function addressFrom(given: string, from: URL, what: string): URL {
  const url = URL.canParse(given, from.href) ? new URL(given, from) : undefined;
  if (!url || !/^https?:$/.test(url.protocol))
    throw new JobError(`${what} points to something that is not an HTTP address. Check the address and "next".`);
  if (from.protocol === 'https:' && url.protocol === 'http:')
    throw new JobError(`${what} points from https to plain http, which is not followed. Tell the server's owner.`);
  return Object.assign(url, { username: '', password: '', hash: '' });
}

/** Sends one step's requests to a connection. Messages call each request `what`, since its address may hold secrets. */
export class HttpClient {
  readonly secrets = new Secrets();
  private readonly base: URL;
  private readonly login: Login;
  private readonly rate: RateLimit;

  constructor(
    private readonly settings: HttpSettings,
    private readonly signal?: AbortSignal,
  ) {
    this.base = new URL(settings.url);
    this.login = new Login(settings, this.secrets);
    this.rate = RateLimit.of(digest(settings), settings.rate ? gapMsOf(settings.rate) : 0);
  }

  /** Saves a body in a file, trying again while the trouble may pass. `isSaved` is false if the server has none. */
  async download(url: URL, what: string, path: string, limit: SizeLimit): Promise<Answer & { isSaved: boolean }> {
    for (let retry = 0; ; retry++) {
      try {
        const answer = await this.get(url, what);
        const { statusCode = 0 } = answer.response;
        const isSaved = WHOLE_CONTENT.includes(statusCode);
        if (isSaved) await saveBody(answer.response, path, limit);
        else if (NO_CONTENT.includes(statusCode)) answer.response.destroy();
        else throw await this.refusal(answer, what);
        // A body with no stated length ends when its socket closes, which stopping the step does too.
        this.signal?.throwIfAborted();
        return { ...answer, isSaved };
      } catch (thrown) {
        this.signal?.throwIfAborted();
        const error = explainHttp(thrown, what);
        if (error instanceof BusyError && error.waitMs) this.rate.pause(error.waitMs);
        if (!(error instanceof TransientError) || retry >= PAUSES_MS.length) throw error;
        await sleep(PAUSES_MS[retry], undefined, { signal: this.signal });
      }
    }
  }

  /** Follows redirects, and renews an OAuth token that has been refused. The caller reads or destroys the response. */
  async get(first: URL, what: string): Promise<Answer> {
    let url = first;
    let mayRenew = true;
    for (let redirects = 0; redirects <= LIMITS.redirects; ) {
      const response = await this.send(url);
      const { statusCode = 0, headers } = response;
      if (REDIRECTS.includes(statusCode) && headers.location) {
        response.destroy();
        url = addressFrom(headers.location, url, what);
        redirects++;
      } else if (statusCode === 401 && this.isOwn(url) && mayRenew && this.login.expire()) {
        response.destroy();
        mayRenew = false;
      } else return { response, url };
    }
    throw new JobError(`${what} is over the limit of ${LIMITS.redirects} redirects. Check the address and the login.`);
  }

  refusal({ response, url }: Answer, what: string, advice = ''): Promise<Error> {
    return refusalOf(response, what, `${this.remedyFor(response, url)} ${advice}`.trim(), this.secrets);
  }

  private remedyFor({ statusCode }: IncomingMessage, url: URL): string {
    if (statusCode !== 401 && statusCode !== 403) return 'Check the address and its parameters.';
    if (this.isOwn(url)) return 'Check the login, which an http connection gives, and what it may read.';
    return `It led to ${url.origin}, and credentials go only to ${this.base.origin}. If the API has moved there, change its address.`;
  }

  private isOwn(url: URL): boolean {
    return url.origin === this.base.origin;
  }

  private async send(url: URL): Promise<IncomingMessage> {
    const { signal, settings } = this;
    const headers = this.isOwn(url) ? await this.login.headers(signal) : {};
    let whole = url;
    for (const [name, value] of this.isOwn(url) ? this.base.searchParams : [])
      if (!url.searchParams.has(name)) whole = withParam(whole, name, value);
    await this.rate.takeTurn(signal);
    return send(whole, { headers, timeout: settings.timeout, signal });
  }
}
