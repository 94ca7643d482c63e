import { digest } from '../../core/digest';
import { JobError } from '../../core/errors';
import { Queues } from '../../core/queues';
import { explainHttp, refusalOf } from './errors';
import { type Request, send, shortBodyOf } from './exchange';
import type { Secrets } from './secrets';
import type { HttpSettings, OauthSettings } from './settings';

interface AccessToken {
  value: string;
  renewAt: number;
}

/** The share of its lifetime after which a token is renewed. */
const USABLE_SHARE = 0.9;

/** A worker's dates share a token, since providers limit how many they give, and some revoke the one before. */
const accessTokens = new Map<string, AccessToken>();
const renewals = new Queues();

const base64 = (text: string) => Buffer.from(text).toString('base64');

function accessTokenIn(body: string): AccessToken | undefined {
  try {
    const { access_token: value, expires_in: seconds } = JSON.parse(body);
    if (typeof value !== 'string' || !/^[\x20-\x7e]+$/.test(value)) return undefined;
    return { value, renewAt: Date.now() + (Number(seconds) || Number.POSITIVE_INFINITY) * 1000 * USABLE_SHARE };
  } catch {
    return undefined;
  }
}

/** A connection's credentials. */
export class Login {
  private sent: AccessToken | undefined;

  constructor(
    private readonly settings: HttpSettings,
    private readonly secrets: Secrets,
  ) {
    const { url, token, user, password, oauth, headers = {} } = settings;
    // With no password, the user is an API key.
    secrets.add(token, password ?? user, oauth?.client_secret);
    secrets.addNamed([...Object.entries(headers), ...new URL(url).searchParams]);
  }

  /** The headers for a request to the connection's own origin. */
  async headers(signal: AbortSignal | undefined): Promise<Record<string, string>> {
    const { token, user, password = '', oauth, headers } = this.settings;
    const bearer = oauth ? await this.accessToken(oauth, signal) : token;
    const basic = user && base64(`${user}:${password}`);
    this.secrets.add(bearer, basic);
    const authorization = bearer ? `Bearer ${bearer}` : basic && `Basic ${basic}`;
    return { ...headers, ...(authorization && { authorization }) };
  }

  /** Forgets the OAuth token that was just refused, and says whether there is another to be had. */
  expire(): boolean {
    if (this.sent) this.sent.renewAt = 0;
    return !!this.sent;
  }

  private accessToken(oauth: OauthSettings, signal: AbortSignal | undefined): Promise<string> {
    const key = digest(oauth);
    return renewals.run(key, async () => {
      const held = accessTokens.get(key);
      this.sent = held && Date.now() < held.renewAt ? held : await this.askForToken(oauth, signal);
      accessTokens.set(key, this.sent);
      return this.sent.value;
    });
  }

  private async askForToken(oauth: OauthSettings, signal: AbortSignal | undefined): Promise<AccessToken> {
    const { client_id, client_secret, scope, audience } = oauth;
    const url = new URL(oauth.url);
    const what = `the OAuth server ${url.host}`;
    const grant = { grant_type: 'client_credentials', ...(scope && { scope }), ...(audience && { audience }) };
    const basic = base64(`${encodeURIComponent(client_id)}:${encodeURIComponent(client_secret)}`);
    this.secrets.add(basic);
    const post = (headers: Request['headers'], fields: Record<string, string>) =>
      send(url, { headers, form: new URLSearchParams(fields), timeout: this.settings.timeout, signal });
    try {
      // RFC 6749 lets a client name itself in a header or in the form, and many providers take only one of them.
      let response = await post({ authorization: `Basic ${basic}` }, grant);
      if ([400, 401, 403].includes(response.statusCode ?? 0)) {
        response.destroy();
        response = await post({}, { ...grant, client_id, client_secret });
      }
      if (response.statusCode !== 200)
        throw await refusalOf(response, what, 'Check the url, client_id, client_secret and scope.', this.secrets);
      const token = accessTokenIn(await shortBodyOf(response));
      if (!token) throw new JobError(`${what} gave no access_token. Check that oauth.url is its token endpoint.`);
      return token;
    } catch (error) {
      throw explainHttp(error, what);
    }
  }
}
