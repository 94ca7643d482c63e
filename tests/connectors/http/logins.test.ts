import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Secrets } from '../../../lib/connectors/http/secrets';
import { openConnection } from '../../../lib/project/connections';
import { Sandbox } from '../../support/sandbox';
import { scratch } from '../../support/scratch';
import { apiProject, idsIn, items, reply, startApi, TOKEN } from './api';

const ONE = { data: items(1) };
const basic = (login) => `Basic ${Buffer.from(login).toString('base64')}`;

/** The project's files that hold a text: the ledger, staging and outputs among them. */
const filesWith = ({ dir }, text) =>
  readdirSync(dir, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && readFileSync(join(entry.parentPath, entry.name)).includes(text))
    .map(({ name }) => name);

test.each([
  [{ token: TOKEN }, { authorization: `Bearer ${TOKEN}` }],
  [{ user: 'zoë', password: 'a:b' }, { authorization: basic('zoë:a:b') }],
  [{ headers: { 'X-Api-Key': TOKEN, Accept: 'text/x' } }, { 'x-api-key': TOKEN, accept: 'text/x' }],
])('%j goes to its own origin, and to no other by redirect or next link', async (login, sent) => {
  const other = await startApi(({ path }) => (path === '/moved' ? { ...ONE, next: '/more' } : { data: items(2) }));
  const api = await startApi(({ path }) =>
    reply(307, '', { location: path === '/items' ? '/own' : `${other.url}/moved` }),
  );
  const sandbox = apiProject({ url: `${api.url}?key=k`, ...login }, { next: { url: 'next' } });
  await sandbox.run('j');
  expect(await idsIn(sandbox)).toEqual([1, 2]);
  expect([api.asked(), other.asked()]).toEqual([
    ['/items?key=k', '/own?key=k'],
    ['/moved', '/more'],
  ]);
  for (const { headers } of api.requests) expect(headers).toMatchObject(sent);
  for (const value of Object.values(sent)) expect(JSON.stringify(other.requests)).not.toContain(value);
});

test('a refusal at another origin says that it got no credentials', async () => {
  const other = await startApi(() => reply(401));
  const api = await startApi(() => ({ ...ONE, next: other.url }));
  const { error } = await apiProject({ url: api.url, token: TOKEN }, { next: { url: 'next' } }).run('j');
  expect(error).toContain(`It led to ${other.url}, and credentials go only to ${api.url}`);
});

describe('OAuth', () => {
  /** Each token is good for `uses` requests. */
  async function start(isClient, { uses = 99, expires_in = 3600 } = {}) {
    const issued = [];
    const provider = await startApi((request) => {
      if (!isClient(request)) return reply(401, { error: 'invalid_client', got: request.form.client_secret });
      return { access_token: `access-${issued.push({ uses })}`, expires_in };
    });
    const api = await startApi(({ headers, query }) => {
      const isGood = headers.authorization === `Bearer access-${issued.length}` && issued.at(-1).uses-- > 0;
      return isGood ? { data: query.p < 3 ? items(query.p) : [] } : reply(401);
    });
    const oauth = { url: provider.url, client_id: 'me', client_secret: TOKEN, scope: 'read all' };
    return {
      provider,
      issued,
      api,
      sandbox: apiProject({ url: api.url, oauth }, { get: '/{date}', next: { page: 'p' } }),
    };
  }
  const inHeader = ({ headers }) => headers.authorization === basic(`me:${encodeURIComponent(TOKEN)}`);
  const inForm = ({ form }) => form.client_id === 'me' && form.client_secret === TOKEN;

  test.each([inHeader, inForm])(
    'one token serves every date, from a provider that takes the client %p',
    async (isClient) => {
      const { provider, issued, sandbox } = await start(isClient);
      await sandbox.run('j');
      await sandbox.run('j', '2024-03-02');
      expect([await idsIn(sandbox), issued.length]).toEqual([[1, 1, 2, 2], 1]);
      expect(provider.requests.at(-1).form).toMatchObject({ grant_type: 'client_credentials', scope: 'read all' });
    },
  );

  test.each([
    ['is refused', { uses: 2 }, 2],
    ['has expired', { expires_in: 0.0001 }, 3],
  ])('a token that %s is renewed between pages', async (_, terms, tokens) => {
    const { issued, sandbox } = await start(inHeader, terms);
    await sandbox.run('j');
    expect([await idsIn(sandbox), issued.length]).toEqual([[1, 2], tokens]);
  });

  test('a new token that is refused too fails the date', async () => {
    const { issued, sandbox } = await start(inHeader, { uses: 0 });
    expect([(await sandbox.run('j')).error, issued.length]).toEqual([expect.stringContaining('answered 401'), 2]);
  });

  test("a wrong client fails with the provider's reason", async () => {
    const { error } = await (await start(() => false)).sandbox.run('j');
    expect(error).toMatch(/OAuth server .* answered 401.*\n.*"invalid_client","got":"\*\*\*"/);
  });
});

describe('no secret is kept', () => {
  test('when a page repeats it, though the next address is followed as given', async () => {
    const next = `/items?access_token=${encodeURIComponent(TOKEN)}`;
    const api = await startApi((_, count) => (count === 1 ? { ...ONE, next, you: TOKEN } : { data: items('two') }));
    const sandbox = apiProject({ url: api.url, token: '${T}' }, { next: { url: 'next' } });
    sandbox.env.T = TOKEN;
    expect((await sandbox.run('j')).warnings).toEqual([expect.stringContaining('repeats a credential')]);
    expect([await idsIn(sandbox), api.asked()[1]]).toEqual([[1], next]);
    expect(filesWith(sandbox, '"you":"***')).toHaveLength(1);
    expect(filesWith(sandbox, '51b7e2a9c4')).toEqual([]);
  });

  test('when an error repeats it', async () => {
    const api = await startApi(({ headers }) => reply(401, `bad login ${headers.authorization}`));
    const { error } = await apiProject({ url: api.url, user: 'me', password: 'pw' }).run('j');
    expect(error).toMatch(/answered 401 Unauthorized\. Check the login.*\nbad login Basic \*\*\*$/);
  });

  test("from a file's address, whether the file is there or not", async () => {
    const api = await startApi((_, count) => (count === 1 ? 'id\nx\n1\n' : reply(404)));
    const source = {
      path: `${api.url}/\${FEED_TOKEN}/{date}.csv?s=\${S}`,
      columns: { id: 'integer' },
      if_missing: 'empty',
    };
    const sandbox = new Sandbox().job('j', { source });
    sandbox.env = { FEED_TOKEN: 'a-51b7e2a9c4', S: 'b-51b7e2a9c4' };
    await sandbox.run('j');
    expect((await sandbox.run('j', '2024-03-02')).status).toBe('succeeded');
    expect((await sandbox.letters())[0].file).toBe(`${api.url}/***/2024-03-01.csv`);
    expect(filesWith(sandbox, '51b7e2a9c4')).toEqual([]);
  });

  test('that lies across two chunks of a file, while a short one is left as a value', async () => {
    const [path, secrets, start] = [join(scratch(), 'page'), new Secrets(), 'admin'.padEnd(2 ** 20 - 5)];
    secrets.add(TOKEN, 'admin');
    writeFileSync(path, `${start}${TOKEN}.`);
    await secrets.maskFile(path);
    expect(readFileSync(path, 'utf8').replace(/ +/, ' ')).toBe(`admin ${'*'.repeat(TOKEN.length)}.`);
  });
});

test.each([
  [{ token: TOKEN, check: '/me' }, /^http.* answered 200 OK$/],
  [{ token: TOKEN }, /^http.* answered 404 Not Found\. To try the login/],
  [{ token: TOKEN, check: '/you' }, /^failed: .* answered 404/],
  [{ token: 'wrong' }, /^failed: .* answered 401 Unauthorized\. Check the login/],
])('doctor tries %j', async (settings, outcome) => {
  const api = await startApi(({ headers, path }) =>
    reply(headers.authorization !== `Bearer ${TOKEN}` ? 401 : path === '/me' ? 200 : 404),
  );
  const { project } = await apiProject({ url: api.url, ...settings }).context();
  const connection = await openConnection(project, project.connection('api'));
  expect(await connection.check().catch(({ message }) => `failed: ${message}`)).toMatch(outcome);
});
