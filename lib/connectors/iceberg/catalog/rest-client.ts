import { JobError, messageOf, TransientError } from '../../../core/errors';
import { formatJson, parseJson } from '../format/json';
import type { CatalogSettings } from '../settings';

const TIMEOUT_MS = 60_000;
/** Unauthorized, and the protocol's own status for a token that has timed out. */
const SIGNED_OUT = [401, 419];
const UNIT_SEPARATOR = '%1F';

type Properties = Record<string, string | undefined>;

/** The catalog understood a request and turned it down, so nothing has changed there. */
export class Refusal extends JobError {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** What the answer to a request is, or undefined when it was refused with such a status. */
export const unless = <T>(status: number | number[], request: Promise<T>): Promise<T | undefined> =>
  request.catch((error) => {
    if (error instanceof Refusal && [status].flat().includes(error.status)) return undefined;
    throw error;
  });

const rootOf = (uri: string): string => `${uri.replace(/\/+$/, '')}/v1`;

function reasonIn(body: string): string {
  try {
    const { error, error_description } = JSON.parse(body);
    return String(error.message ?? error_description ?? error);
  } catch {
    return 'it gave no reason';
  }
}

/** Speaks the Iceberg REST protocol: signs in, finds the catalog's prefix, and sorts out failures. */
export class RestClient {
  private root: string;
  private token: string | undefined;
  private config: Properties | undefined;

  constructor(private readonly settings: CatalogSettings) {
    this.root = rootOf(settings.uri);
    this.token = settings.token;
  }

  /** GETs a path under the catalog's prefix, or POSTs `body` to it. A table may have a token of its own. */
  async call<T>(path: string, body?: object, tableToken?: string): Promise<T> {
    const { prefix } = await this.configuration();
    return this.authorized([prefix, path].filter(Boolean).join('/'), body, tableToken);
  }

  async pathOf(namespace: string[]): Promise<string> {
    const separator = (await this.configuration())['namespace-separator'] ?? UNIT_SEPARATOR;
    return `namespaces/${namespace.map(encodeURIComponent).join(separator)}`;
  }

  private async configuration(): Promise<Properties> {
    if (this.config) return this.config;
    const { warehouse, uri } = this.settings;
    const path = warehouse ? `config?${new URLSearchParams({ warehouse })}` : 'config';
    const answer = await unless(404, this.authorized<{ defaults?: Properties; overrides?: Properties }>(path));
    if (!answer) throw new JobError(`no Iceberg catalog answers at ${uri}. Check the connection's uri and warehouse.`);
    this.config = { ...answer.defaults, ...answer.overrides };
    if (answer.overrides?.uri) this.root = rootOf(answer.overrides.uri);
    return this.config;
  }

  private async authorized<T>(path: string, body?: object, tableToken?: string): Promise<T> {
    const { credential, vended_credentials = true } = this.settings;
    const request = (token = tableToken ?? this.token) => {
      const headers = {
        'content-type': 'application/json',
        ...(vended_credentials && { 'x-iceberg-access-delegation': 'vended-credentials' }),
        ...(token && { authorization: `Bearer ${token}` }),
      };
      return this.send<T>(
        `${this.root}/${path}`,
        { headers, ...(body && { method: 'POST', body: formatJson(body) }) },
        token,
      );
    };
    if (!credential || tableToken) return request();
    const answer = this.token === undefined ? undefined : await unless(SIGNED_OUT, request());
    if (answer !== undefined) return answer;
    this.token = await this.signIn(credential);
    return request();
  }

  private async signIn(credential: string): Promise<string> {
    const { oauth_uri, scope } = this.settings;
    const colon = credential.indexOf(':');
    const body = new URLSearchParams({
      grant_type: 'client_credentials',
      ...(colon >= 0 && { client_id: credential.slice(0, colon) }),
      client_secret: credential.slice(colon + 1),
      scope,
    });
    const url = oauth_uri ?? `${this.root}/oauth/tokens`;
    return (await this.send<{ access_token: string }>(url, { method: 'POST', body })).access_token;
  }

  private async send<T>(url: string, request: RequestInit, token = this.token): Promise<T> {
    const { status, body } = await this.exchange(url, request);
    if (status >= 300) throw this.failure(status, body, token);
    try {
      return parseJson<T>(body);
    } catch {
      throw new JobError(`${this.settings.uri} does not answer in JSON, as an Iceberg catalog would. Check the uri.`);
    }
  }

  private async exchange(url: string, request: RequestInit): Promise<{ status: number; body: string }> {
    try {
      const response = await fetch(url, { ...request, redirect: 'manual', signal: AbortSignal.timeout(TIMEOUT_MS) });
      return { status: response.status, body: await response.text() };
    } catch (error) {
      const reason = messageOf((error as Error).cause ?? error);
      throw new TransientError(`cannot reach the Iceberg catalog at ${new URL(url).origin}: ${reason}`);
    }
  }

  private failure(status: number, body: string, token: string | undefined): Error {
    const { uri, credential } = this.settings;
    const secrets = [token, credential?.slice(credential.indexOf(':') + 1)];
    const reason = secrets.reduce<string>((text, it) => (it ? text.replaceAll(it, '***') : text), reasonIn(body));
    const message = `the Iceberg catalog at ${uri} answered ${status}: ${reason}`;
    if (status >= 500 || status === 408 || status === 429) return new TransientError(message);
    const isDenied = status === 403 || SIGNED_OUT.includes(status);
    return new Refusal(status, isDenied ? `${message}. Check the connection's token or credential.` : message);
  }
}
