import { JobError } from '../../core/errors';
import type { Connection } from '../connector';
import { addressBelow, addressMistake, withoutQuery } from './address';
import { HttpClient } from './client';
import { explainHttp, statusOf } from './errors';
import { httpReader } from './reader';
import { DEFAULT_TIMEOUT, type HttpSettings } from './settings';
import type { HttpSource } from './source-keys';

/** What many APIs answer at their root, whatever the login. */
const NOTHING_AT_ROOT = [400, 404, 405];

async function check(settings: HttpSettings): Promise<string> {
  const url = addressBelow(settings.url, settings.check ?? '');
  const client = new HttpClient(settings);
  const answer = await client.get(url, url.origin);
  const { statusCode = 0 } = answer.response;
  const advice = settings.check ? '' : 'To try the login on something that it may read, set "check: /a/path".';
  const isFine = statusCode < 300;
  if (!isFine && (settings.check || !NOTHING_AT_ROOT.includes(statusCode)))
    throw await client.refusal(answer, url.origin, advice);
  answer.response.destroy();
  const answered = `${url.origin} answered ${statusOf(answer.response)}`;
  return isFine ? answered : `${answered}. ${advice}`;
}

export const httpConnection = (settings: HttpSettings): Connection => ({
  check: () => check(settings),
  explain: (error) => explainHttp(error, new URL(settings.url).origin),
  reader(source: HttpSource, redact) {
    const { get = '', connection } = source;
    const name = `${connection}/${withoutQuery(redact(get)).replace(/^\/+/, '')}`;
    return httpReader(settings, source, addressBelow(settings.url, get), name);
  },
});

/** Reads a `path` that is a whole address, with no login. */
export const webFiles = (): Connection => ({
  check: async () => 'files on the web',
  explain: (error) => explainHttp(error, 'a file on the web'),
  reader(source, redact) {
    const { path = '' } = source;
    const mistake = addressMistake(path);
    if (mistake) throw new JobError(`path: ${mistake}`);
    const url = new URL(path);
    const settings = { type: 'http' as const, url: url.origin, timeout: DEFAULT_TIMEOUT };
    return httpReader(settings, source, url, withoutQuery(redact(path)));
  },
});
