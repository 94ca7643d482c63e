import { readdirSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { recordJobTest, testJobs } from '../../workers/client/job-tests';
import { example } from '../examples/example';
import { StreamSandbox } from '../streams/stream-sandbox';
import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';

const TEST = `jobs/j.tests/${DAY}`;
const columns = { id: 'integer', n: 'integer' };
const only = async (project, options = {}) => (await testJobs(project.dir, 'j', options)).tests[0];

test.each([
  ['a table', { connection: 'db', table: 't' }],
  ['an API', { path: '${NO_SUCH_URL}/x?key=${NO_SUCH_KEY}' }],
  ['a command', { command: ['false'] }],
  ['another job', { job: 'other' }],
  ['a model', { model: 'm' }],
  ['a Parquet file', { path: 'x.parquet', format: 'parquet' }],
  ['a subscription', { connection: 'queue', subscription: 's' }],
])('a file stands in for %s, with no ledger, connection or secret', async (_, source) => {
  const connections = { db: { type: 'mysql', url: '${NO_SUCH_DB}' }, queue: { type: 'pubsub', project: '${NO_SUCH}' } };
  const project = new Sandbox()
    .job('j', {
      start_date: undefined,
      source: { path: undefined, columns, ...source },
      output: { path: undefined, connection: 'db', table: 'o', sql: 'select id, n / 2 as half from rows' },
    })
    .write({
      'daybook.yaml': { state: '${NO_SUCH_LEDGER}', connections },
      [`${TEST}/rows.jsonl`]: '{"id":1,"n":3}\n{"id":2,"n":8}\n',
      [`${TEST}/expected/copy.csv`]: 'half,ID\n4,2\n1.50,1\n',
    });
  expect(await only(project)).toMatchObject({ ok: true, errors: [], differences: {} });
  expect(readdirSync(project.dir).sort()).toEqual(['daybook.yaml', 'jobs']);
});

test('rows and dead letters that differ are shown, and a repeated row counts each time', async () => {
  const project = new Sandbox().job('j', { source: { columns }, max_dead: '100%' }).write({
    [`${TEST}/rows.csv`]: 'id,n\n1,1\n1,1\n2,x\n',
    [`${TEST}/expected/copy.csv`]: 'id,n\n1,1\n3,\n',
    [`${TEST}/expected/dead.csv`]: 'source,line\nrows,2\n',
  });
  expect((await only(project)).differences).toEqual({
    'copy.csv': { missing: 1, unexpected: 1, missing_rows: [{ id: 3, n: null }], unexpected_rows: [{ id: 1, n: 1 }] },
    'dead.csv': expect.objectContaining({ unexpected_rows: [{ source: 'rows', line: 4 }] }),
  });
});

test.each([
  [{ 'expected/copy.csv': 'id,n\n1,1.6\n' }, /"1.6" is no value of column n/],
  [{ 'expected/copy.csv': 'id\n1\n' }, /lacks the column n/],
  [{ 'expected/copy.csv': 'id,n,x\n1,2,3\n' }, /has the column x/],
  [{ 'expected/copy.csv': 'id,n\n1,2\n', 'expected/cpy.csv': 'id\n' }, /no such output/],
  [{}, /copy.csv: there is no such file/],
])('a test that cannot be compared fails: %j', async (files, message) => {
  const project = new Sandbox().job('j', { source: { columns } }).write({ [`${TEST}/rows.csv`]: 'id,n\n1,2\n' });
  for (const [name, text] of Object.entries(files)) project.write({ [`${TEST}/${name}`]: text });
  expect(await only(project)).toMatchObject({ ok: false, errors: [expect.stringMatching(message)] });
});

test('what --update writes passes, whatever the types, and is not written again', async () => {
  const sql = `select id, '' as blank, null::text as nothing, 'a,"b"' || chr(10) as odd, 1 / 3 as third, 0.10 as price,
    ['x, y', 'it''s', null, 'NULL'] as list, {'a': $date} as struct, $start as instant, '\\xFF'::blob as bytes,
    '{"a": 1}'::json as doc, 'nan'::double as nan, 9007199254740993 as big, $date as day from rows`;
  const project = new Sandbox().job('j', { timezone: 'Asia/Tokyo', output: { sql } });
  project.write({ [`${TEST}/rows/a.csv`]: 'id\n1\n', [`${TEST}/rows/b.csv`]: 'id\n2\n' });
  expect(await only(project, { update: true })).toMatchObject({ ok: true, updated: ['copy.csv', 'dead.csv'] });
  expect(await only(project)).toMatchObject({ ok: true, errors: [], differences: {} });
  expect((await only(project, { update: true })).updated).toEqual([]);
});

test("--record copies a date's landed input, and what it read of another job", async () => {
  const project = new Sandbox().job('first').job('j', {
    sources: { rows: { path: 'data/{date}.csv.gz', columns }, other: { job: 'first' } },
    output: { sql: 'select id, n + m as total from rows join other using (id)' },
  });
  project.write({ [`data/${DAY}.csv`]: 'id,m\n1,10\n', [`data/${DAY}.csv.gz`]: gzipSync('id,n\n1,2\n2,x\n') });
  await project.run('first');
  await project.run('j');
  project.remove('data');
  const record = async (date) => recordJobTest(await project.context(), 'j', date);
  expect((await record(DAY)).ok).toBe(true);
  expect(readdirSync(project.path(TEST)).sort()).toEqual(['expected', 'other.parquet', 'rows.csv.gz']);
  expect(project.read(`${TEST}/expected/copy.csv`)).toBe('id,total\n1,12\n');
  expect(project.read(`${TEST}/expected/dead.csv`)).toBe('source,line\nrows,3\n');
  await expect(record(DAY)).rejects.toThrow(/exists already/);
  await expect(record('2024-03-02')).rejects.toThrow(/has not run/);
});

test("--record takes the messages of all a stream's batches", async () => {
  const project = new StreamSandbox().stream();
  await project.batches([{ id: 1, n: 1 }], [{ id: 2, n: 2 }, 'broken']);
  expect((await recordJobTest(await project.context(), 'events', DAY)).ok).toBe(true);
  expect(project.read(`jobs/events.tests/${DAY}/expected/copy.csv`)).toBe('id,n\n1,1\n2,2\n');
  expect((await testJobs(project.dir, 'events')).tests).toMatchObject([{ ok: true }]);
});

test.each(readdirSync(`${__dirname}/../../examples`))('the %s example has a test that passes', async (name) => {
  const { tests } = await testJobs((await example(name)).dir, undefined);
  expect(tests.filter(({ ok }) => !ok)).toEqual([]);
});
