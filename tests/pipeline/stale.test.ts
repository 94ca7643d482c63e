import * as compiler from '../../lib/engine/read/compile-transform';
import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';

jest.mock('../../lib/engine/read/compile-transform', () => {
  const actual = jest.requireActual('../../lib/engine/read/compile-transform');
  return { __esModule: true, compileTransform: jest.fn(actual.compileTransform), actual };
});

const FILES = {
  [`data/${DAY}.csv`]: 'id\n1\n',
  'jobs/rows.sql': 'from rows',
  'jobs/check.sql': 'from this where id < 0',
  'jobs/same.ts': 'export default (row) => row;',
};

async function stateAfter(edit, before = {}, files = {}) {
  const sandbox = new Sandbox().write(FILES).job('j', { end_date: DAY, ...before });
  expect((await sandbox.run('j')).status).toBe('succeeded');
  sandbox.write(files).job('j', { end_date: DAY, ...edit });
  const { status } = await sandbox.receipt('j');
  expect(await sandbox.select('j', { kind: 'catchup', stale: true })).toEqual(status === 'stale' ? [DAY] : []);
  return status;
}

const TESTED = { output: { sql: 'rows.sql', tests: { id: 'check.sql' } } };
const TRANSFORMED = { source: { transform: 'same.ts' } };

test.each([
  ['waiting for input', { source: { if_missing: 'wait', wait_for: '12h' } }],
  ['a new test', { output: { tests: { id: ['unique', 'check.sql'] } } }],
  ['a default that is spelled out', { output: { mode: 'append', format: 'parquet', allow_empty: true } }],
  ["an edit of a test's file", TESTED, TESTED, { 'jobs/check.sql': 'from this where id < -1' }],
  ['a comment in a transform', TRANSFORMED, TRANSFORMED, { 'jobs/same.ts': `// Same.\n${FILES['jobs/same.ts']}` }],
])('%s makes no date stale', async (_, ...change) => expect(await stateAfter(...change)).toBe('succeeded'));

test.each([
  ['a check', { source: { wait_for: '12h', checks: { big: 'id > 0' } } }],
  ['another zone', { timezone: 'Asia/Tokyo', source: { wait_for: '12h' } }],
  ['a param', { params: { least: 2 } }, { params: { least: 1 } }],
  ["an edit of an output's SQL file", TESTED, TESTED, { 'jobs/rows.sql': 'from rows where id > 0' }],
  ['an edit of a transform', TRANSFORMED, TRANSFORMED, { 'jobs/same.ts': 'export default (row) => ({ ...row });' }],
])('%s makes a date stale', async (_, ...change) => expect(await stateAfter(...change)).toBe('stale'));

test('a compiler that prints the same transform differently makes no date stale', async () => {
  const sandbox = new Sandbox().write(FILES).job('j', TRANSFORMED);
  await sandbox.run('j');
  compiler.compileTransform.mockImplementationOnce(async (file) => {
    const compiled = await compiler.actual.compileTransform(file);
    return { ...compiled, code: `${compiled.code};` };
  });
  expect((await sandbox.receipt('j')).status).toBe('succeeded');
});

test("a Spark job's escape option, which release 0.1 passed over, makes none of that release's dates stale", async () => {
  const sparkJob = (options) => ({
    'config/jobs/j.yaml': {
      data_sources: { s: { path: 'in.csv', options_override: options } },
      outputs: { o: { path: 'out/o' } },
    },
  });
  const sandbox = new Sandbox().write({ ...sparkJob({}), 'config/jobs/j.sql': 'select * from s', 'in.csv': 'id\n1\n' });
  await sandbox.run('j');
  sandbox.write(sparkJob({ escape: '\\' }));
  expect((await sandbox.receipt('j')).status).toBe('stale');
  await sandbox.ledger.database.run("update daybook_dates set body = json_remove(body, '$.variant')");
  expect((await sandbox.receipt('j')).status).toBe('succeeded');
});
