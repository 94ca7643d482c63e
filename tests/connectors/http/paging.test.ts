import { LIMITS } from '../../../lib/core/limits';
import { apiProject, idsIn, items, reply, startApi } from './api';

afterEach(() => jest.restoreAllMocks());

/** Runs a job against an API that gives these answers in turn. */
async function run(source, ...answers) {
  const api = await startApi((_, count) => answers[count - 1] ?? reply(400));
  const sandbox = apiProject({ url: `${api.url}/v2/` }, source);
  return { api, sandbox, receipt: await sandbox.run('j') };
}

const CURSOR = { cursor: 'next', param: 'after' };
const [ONE_TWO, THREE] = [{ data: items(1, 2) }, { data: items(3) }];

test.each([
  [
    'a cursor, which is encoded, while the other parameters keep their spelling',
    { get: '/items?$q=a%20b', next: { cursor: 'meta.next', param: 'after' } },
    [
      { ...ONE_TWO, meta: { next: 'a+b=' } },
      { ...THREE, meta: { next: null } },
    ],
    ['?$q=a%20b', '?$q=a%20b&after=a%2Bb%3D'],
  ],
  [
    'a cursor that is a long number',
    { next: CURSOR },
    ['\ufeff{"data":[{"id":1},{"id":2}],"next":9007199254740993}', THREE],
    ['', '?after=9007199254740993'],
  ],
  [
    "the last record's id, until there is no more",
    { next: { cursor: 'data.-1.id', param: 'after', more: 'has_more' } },
    [
      { ...ONE_TWO, has_more: true },
      { ...THREE, has_more: false },
    ],
    ['', '?after=2'],
  ],
  [
    'a cursor through an empty page that says there is more',
    { next: { ...CURSOR, more: 'next' } },
    [{ ...ONE_TWO, next: 'a' }, { data: [], next: 'b' }, THREE],
    ['', '?after=a', '?after=b'],
  ],
  [
    'a relative address, under a key with a dot',
    { next: { url: '@odata.nextLink' } },
    [{ ...ONE_TWO, '@odata.nextLink': 'items?p=2' }, THREE],
    ['', '?p=2'],
  ],
  [
    'the Link header, over bare arrays',
    { next: 'link', records: undefined },
    [reply(200, items(1, 2), { link: '<?p=9>; rel="last", <?p=2&f=a,b>; rel="next"' }), items(3)],
    ['', '?p=2&f=a,b'],
  ],
  [
    'the Link header, over CSV',
    { next: 'link', records: undefined },
    [reply(200, 'id\n1\n2\n', { link: '<?p=2>; rel=next' }), 'id\n3\n'],
    ['', '?p=2'],
  ],
  ['page numbers, to an empty page', { next: { page: 'p' } }, [ONE_TWO, THREE, { data: [] }], ['?p=1', '?p=2', '?p=3']],
  [
    'page numbers from 0, to no content',
    { get: 'items?p=0', next: { page: 'p' } },
    [ONE_TWO, THREE, reply(204)],
    ['?p=0', '?p=1', '?p=2'],
  ],
  [
    'offsets, with a total',
    { next: { offset: 'skip' }, total: 'count' },
    [{ ...ONE_TWO, count: '3' }, THREE, { data: [] }],
    ['?skip=0', '?skip=2', '?skip=3'],
  ],
])('pages by %s', async (_, source, answers, queries) => {
  const { api, sandbox, receipt } = await run(source, ...answers);
  expect(receipt.error).toBeNull();
  expect(receipt.warnings ?? []).toEqual([]);
  expect(await idsIn(sandbox)).toEqual([1, 2, 3]);
  expect(api.asked()).toEqual(queries.map((query) => `/v2/items${query}`));
});

test.each([
  [
    /page 2\) repeats a cursor/,
    { next: CURSOR },
    [
      { ...ONE_TWO, next: 'a' },
      { ...THREE, next: 'a' },
    ],
  ],
  [/page 1\) repeats an address/, { next: { url: 'next' } }, [{ ...ONE_TWO, next: '/v2/items' }]],
  [
    /page 2\) repeats the records of page 1/,
    { next: { page: 'p' } },
    [
      { ...THREE, at: 1 },
      { ...THREE, at: 2 },
    ],
  ],
  [/gave 2 records in 1 page, but its total is 3/, { total: 'n' }, [{ ...ONE_TWO, n: 3 }]],
  [
    /gave 3 records in 2 pages, but its total is 2/,
    { next: CURSOR, total: 'n' },
    [{ ...ONE_TWO, n: 2, next: 'a' }, THREE],
  ],
  [
    /but its total is 4/,
    { next: CURSOR, total: 'n' },
    [
      { ...ONE_TWO, n: 4, next: 'a' },
      { ...THREE, n: 3 },
    ],
  ],
  [/gives no total at "n"/, { total: 'n' }, [ONE_TWO]],
  [/that more follows, but not where/, { next: { ...CURSOR, more: 'more' } }, [{ ...ONE_TWO, more: true }]],
  [/an object or a list at "next"/, { next: CURSOR }, [{ ...ONE_TWO, next: { after: 'a' } }]],
  [/page 2\):1: there are no records at "data"/, { next: { page: 'p' } }, [ONE_TWO, { error: 'busy' }]],
  [/page 2\) is not JSON/, { next: { page: 'p' } }, [ONE_TWO, '']],
  [/page 2\) answered 404 Not Found, so records may be missing/, { next: { page: 'p' } }, [ONE_TWO, reply(404)]],
  [/not one valid JSON document/, { next: CURSOR }, ['{"data":[{"id":oops}],"next":"a"}']],
  [/Say where it keeps its records/, { next: { offset: 'skip' }, records: undefined }, [ONE_TWO]],
  [/not an HTTP address/, { next: { url: 'next' } }, [{ ...ONE_TWO, next: 'data:,[]' }]],
])('the date fails with %s', async (message, source, answers) => {
  const { api, sandbox, receipt } = await run(source, ...answers);
  expect(receipt).toMatchObject({ status: 'failed', error: expect.stringMatching(message) });
  expect([api.requests.length, sandbox.exists('out')]).toEqual([answers.length, false]);
});

test.each([
  [/has no "next", so it was taken for the only page/, [{ ...ONE_TWO, next_page: 'a' }]],
  [
    /is empty and ended the paging/,
    [
      { ...ONE_TWO, next: 'a' },
      { data: [], next: 'b' },
    ],
  ],
])('an end that is in doubt warns with %s', async (warning, answers) => {
  const { receipt } = await run({ next: CURSOR }, ...answers);
  expect(receipt).toMatchObject({ status: 'succeeded', warnings: [expect.stringMatching(warning)] });
});

test('paging without end is refused at the limit', async () => {
  jest.replaceProperty(LIMITS, 'pages', 5);
  const api = await startApi(({ query }) => ({ data: items(query.p) }));
  const receipt = await apiProject({ url: api.url }, { next: { page: 'p' } }).run('j');
  expect([receipt.error, api.requests.length]).toEqual([expect.stringContaining('limit of 5 pages'), 5]);
});

test('a dead letter names its page, and is replayed with the API gone', async () => {
  const { api, sandbox } = await run({ next: CURSOR }, { ...ONE_TWO, next: 'a' }, { data: items('three') });
  api.stop();
  const [letter] = await sandbox.letters();
  expect(letter).toMatchObject({ file: 'api/items (page 2)', raw: '{"id":"three"}' });
  expect(await sandbox.replay('j', { fixes: [{ id: letter.id, raw: '{"id":3}' }] })).toEqual([]);
  expect(await idsIn(sandbox)).toEqual([1, 2, 3]);
});
