import { z } from 'zod';
import { duration, millisecondsOf, text } from '../../core/schema/values';
import { addressMistake, isWebAddress } from './address';

export const DEFAULT_TIMEOUT = '60s';

const RATE = /^([1-9]\d*) ?\/ ?([1-9]\d*)?(s|m|h)$/;

/** The time from one request to the next at a rate such as `5/s` or `100/10m`. */
export function gapMsOf(rate: string): number {
  const [, requests, units = '1', unit] = RATE.exec(rate) ?? [];
  return millisecondsOf(`${units}${unit}`) / Number(requests);
}

const address = text.refine((url) => !addressMistake(url), { error: ({ input }) => addressMistake(String(input)) });
const headerValue = text.refine(
  (value) => /^[\t\x20-\x7e]+$/.test(value),
  'it holds a line break or a character outside ASCII, which a header cannot. Remove it.',
);
const headerName = z.string().regex(/^[\w!#$%&'*+.^`|~-]+$/, "a header's name holds no space or colon");

const oauth = z.strictObject({
  url: address.describe('The address that gives tokens.'),
  client_id: text.describe("The client's id."),
  client_secret: text.describe("The client's secret."),
  scope: text.optional().describe('The scopes to ask for, with spaces between them.'),
  audience: text.optional().describe('The API to ask a token for, where the provider needs it.'),
});
export type OauthSettings = z.output<typeof oauth>;

export const httpSettings = z
  .strictObject({
    type: z.literal('http').describe('An HTTP API, or files behind a login, as a source.'),
    url: address.describe("The address that a source's `get` is added to. Credentials go only to its origin."),
    token: headerValue.optional().describe('A bearer token.'),
    user: text.optional().describe('The user, for Basic authentication.'),
    password: text.optional().describe("The user's password."),
    oauth: oauth.optional().describe('OAuth 2 client credentials.'),
    headers: z.record(headerName, headerValue).optional().describe('Headers to send, such as an API key.'),
    rate: text
      .refine((rate) => RATE.test(rate), 'write a rate as requests in a time, such as 5/s, 100/m or 300/15m')
      .optional()
      .describe('The most requests that a worker sends, over all its dates, such as `5/s` or `100/m`.'),
    timeout: duration
      .refine((time) => millisecondsOf(time) >= 1 && millisecondsOf(time) <= 86_400_000, 'give from 1ms to 24h')
      .default(DEFAULT_TIMEOUT)
      .describe('How long the server may be silent before the request is tried again.'),
    check: text
      .refine((path) => !isWebAddress(path), 'give only the part that follows url, such as /me')
      .optional()
      .describe('What `doctor` gets to try the login, such as `/me`. By default, `url` itself.'),
  })
  .refine(({ user, password }) => user || !password, { path: ['password'], error: 'it needs a user. Add "user".' })
  .refine(
    ({ token, user, oauth, headers = {} }) =>
      [token, user, oauth, Object.keys(headers).find((name) => /^authorization$/i.test(name))].filter(Boolean).length <
      2,
    'token, user, oauth and an Authorization header are different logins. Keep one.',
  );
export type HttpSettings = z.output<typeof httpSettings>;
