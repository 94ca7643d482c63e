import { gzipSync } from 'node:zlib';
import { LIMITS } from '../../../lib/core/limits';
import { DAY } from '../../support/project';
import { Sandbox } from '../../support/sandbox';
import { apiProject, idsIn, items, reply, startApi } from './api';

afterEach(() => jest.restoreAllMocks());

const CSV = 'id\n1\n2\n';
const ONE = { data: items(1) };
const fileProject = (path, job = {}) => new Sandbox().job('j', { retries: 0, source: { path }, ...job });

describe('a plain file', () => {
  test('is read by its date and params, and a 404 is missing input', async () => {
    const api = await startApi(({ path }) => (path === '/2024/03/01.csv.gz' ? gzipSync(CSV) : reply(404)));
    const sandbox = fileProject(`${api.url}/{date:%Y/%m/%d}.csv.gz?for={who}`, { params: { who: 'a&b/c' } });
    await sandbox.run('j');
    expect([await idsIn(sandbox), api.asked()]).toEqual([[1, 2], ['/2024/03/01.csv.gz?for=a%26b%2Fc']]);
    expect((await sandbox.run('j', '2024-03-02')).error).toContain(
      '/03/02.csv.gz answered 404 Not Found. Put the input',
    );
  });

  const cut = (headers) => (response) => response.writeHead(200, headers).write('id\n1\n', () => response.socket.end());
  test.each([
    ['short of its length', cut({ 'content-length': CSV.length })],
    ['between chunks', cut({ connection: 'close', 'transfer-encoding': 'chunked' })],
    ['in its compression', reply(200, gzipSync('id\n1\n').subarray(0, -8), { 'content-encoding': 'gzip' })],
    ['before any answer', (response) => response.destroy()],
  ])('that is cut %s is fetched again', async (_, broken) => {
    const api = await startApi((_, count) =>
      count === 1 ? broken : reply(200, gzipSync(CSV), { 'content-encoding': 'gzip' }),
    );
    const sandbox = fileProject(`${api.url}/a.csv`);
    await sandbox.run('j');
    expect([await idsIn(sandbox), api.requests.length]).toEqual([[1, 2], 2]);
  });

  test.each([
    ['states', (response) => response.writeHead(200, { 'content-length': 2 ** 40 }).flushHeaders()],
    ['unpacks to', reply(200, gzipSync(Buffer.alloc(2 ** 21)), { 'content-encoding': 'gzip' })],
  ])('that %s a size past the limit is refused', async (_, answer) => {
    jest.replaceProperty(LIMITS, 'responseBytes', 2 ** 20);
    const api = await startApi(() => answer);
    expect((await fileProject(`${api.url}/a.csv`).run('j')).error).toContain('over the response size limit');
  });

  test('that redirects without end is refused', async () => {
    const api = await startApi(() => reply(302, '', { location: '/again' }));
    expect((await fileProject(`${api.url}/a.csv`).run('j')).error).toContain('limit of 10 redirects');
  });
});

test("get takes the period's instants and encoded params, and makes every date owed", async () => {
  const api = await startApi(() => ONE);
  const job = { timezone: 'Europe/Paris', end_date: '2024-03-02', params: { who: 'a/b?c#{date}' } };
  const sandbox = apiProject({ url: api.url }, { get: '/{who}?since={start}&until={end}' }, job);
  await sandbox.run('j');
  const [{ path, query }] = api.requests;
  expect([path, query]).toEqual([
    '/a%2Fb%3Fc%23%7Bdate%7D',
    { since: '2024-02-29T23:00:00Z', until: `${DAY}T23:00:00Z` },
  ]);
  expect(await sandbox.select('j', { kind: 'catchup' })).toEqual(['2024-03-02']);
});

test.each([
  ['no bytes', reply(200)],
  ['no content', reply(204)],
])('an answer of %s does not empty a date that had rows', async (_, blank) => {
  const api = await startApi((_, count) => (count === 1 ? ONE : blank));
  const sandbox = apiProject({ url: api.url }, { format: 'json', if_missing: 'empty' });
  await sandbox.run('j');
  expect([(await sandbox.run('j')).status, await idsIn(sandbox)]).toEqual(['failed', [1]]);
});

test('a 429 and a 503 are retried at their page, no sooner than Retry-After asks', async () => {
  const answers = [ONE, reply(429, '', { 'retry-after': '1' }), reply(503), { data: items(2) }, { data: [] }];
  const api = await startApi((_, count) => answers[count - 1]);
  const sandbox = apiProject({ url: api.url }, { next: { page: 'p' } });
  await sandbox.run('j');
  expect(await idsIn(sandbox)).toEqual([1, 2]);
  expect(api.requests.map(({ query }) => query.p)).toEqual(['1', '2', '2', '2', '3']);
  expect(api.requests[2].at - api.requests[1].at).toBeGreaterThanOrEqual(1000);
});

test.each([
  [reply(400, { error: 'since is no time' }), /answered 400 Bad Request.*\n.*since is no time/],
  [reply(206, ONE), /answered 206/],
  [
    reply(429, '', { date: 'Fri, 01 Mar 2024 10:00:00 GMT', 'retry-after': 'Fri, 01 Mar 2024 12:00:00 GMT' }),
    /wait of 120 minutes, over the Retry-After limit/,
  ],
])('what a retry would not mend fails at once: %#', async (answer, message) => {
  const api = await startApi(() => answer);
  expect((await apiProject({ url: api.url }).run('j')).error).toMatch(message);
  expect(api.requests).toHaveLength(1);
});

test('a server that stays silent, before or within its body, fails the step after the retries', async () => {
  const api = await startApi((_, count) => (response) => count % 2 === 0 && response.write('{"data":['));
  const receipt = await apiProject({ url: api.url, timeout: '100ms' }).run('j');
  expect(receipt).toMatchObject({ status: 'failed', error: expect.stringContaining('was silent for 100ms') });
});

test('rate holds across dates that run at once', async () => {
  const api = await startApi(({ query }) => ({ data: query.p < 3 ? items(query.p) : [] }));
  const sandbox = apiProject({ url: api.url, rate: '4/s' }, { get: '/{date}', next: { page: 'p' } });
  const tasks = [await sandbox.task('j', DAY), await sandbox.task('j', '2024-03-02')];
  const started = performance.now();
  await Promise.all(tasks.map((task) => sandbox.load(task)));
  expect(api.requests).toHaveLength(6);
  for (const [index, { at }] of api.requests.entries()) expect(at - started).toBeGreaterThanOrEqual(index * 250);
});

const FILE = { connection: undefined, get: undefined };
test.each([
  [{}, { next: { cursor: 'next' } }, 'cursor and param go together'],
  [{}, { next: { page: 'p', offset: 'o' } }, 'give exactly one of'],
  [{}, { next: 'links' }, 'Did you mean "link"'],
  [{}, { get: 'https://example.com/a' }, 'only the part that follows'],
  [{}, { date_column: 'at' }, 'Put {start} and {end} in get'],
  [{}, { format: 'csv', total: 'n' }, 'look into JSON pages'],
  [{}, { ...FILE, path: 'a.json', total: 'n' }, 'total is for a source that is read over HTTP'],
  [{}, { ...FILE, path: 'https://me:pw@example.com/a' }, 'cannot hold a login'],
  [{ url: 'example.com' }, {}, 'it is not an address'],
  [{ rate: '5' }, {}, 'write a rate as'],
  [{ token: 'a\nb' }, {}, 'holds a line break'],
  [{ token: 't', user: 'u' }, {}, 'different logins'],
])('a mistake in %j %j is refused before any request', async (connection, source, message) => {
  const sandbox = apiProject({ url: 'https://example.com', ...connection }, source);
  await expect(sandbox.context().then(({ project }) => project.outline('j'))).rejects.toThrow(message);
});

test('an address cannot be an output', async () => {
  const { project } = await new Sandbox().job('j', { output: { path: 'https://example.com/out' } }).context();
  expect(() => project.outline('j')).toThrow('https:// paths are not supported');
});

test('format decides how an answer is read', async () => {
  const api = await startApi(() => '{x},id\n0,1\n');
  const sandbox = apiProject({ url: api.url }, { format: 'csv', records: undefined });
  await sandbox.run('j');
  expect(await idsIn(sandbox)).toEqual([1]);
});
