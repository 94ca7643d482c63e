import assert from 'node:assert';
import { readFile } from 'node:fs/promises';
import Database from 'better-sqlite3';
import { isInternal, JobError } from '../../lib/core/errors';
import { Session } from '../../lib/engine/session';

const thrownBy = (work) => (async () => work())().catch((error) => error);
const duckdb = (sql, values) => () => Session.use({ timezone: 'UTC' }, (session) => session.rows(sql, values));

test.each([
  ['a property of nothing', () => undefined.name],
  ['a plain error', () => Promise.reject(new Error('unreachable'))],
  ['a thrown string', () => Promise.reject('oops')],
  ['a failed assertion', () => assert(false)],
  ['a wrong argument to Node', () => readFile(undefined)],
])('%s is a bug in Daybook', async (_name, work) => {
  expect(isInternal(await thrownBy(work))).toBe(true);
});

test.each([
  ['a mistake in a job', () => Promise.reject(new JobError('no'))],
  ['a missing file', () => readFile('/no/such/file')],
  ["SQLite's error", () => new Database(':memory:').exec('select * from absent')],
  ["DuckDB's conversion error", duckdb("select 'x'::int")],
  ["DuckDB's error about a file", duckdb("from read_parquet('/no/such/file')")],
  ["DuckDB's syntax error", duckdb('selec 1', {})],
  ["DuckDB's binder error", duckdb('select absent', {})],
  ['a failed fetch', () => Promise.reject(new TypeError('fetch failed', { cause: { code: 'ENOTFOUND' } }))],
])('%s is not', async (_name, work) => {
  expect(isInternal(await thrownBy(work))).toBe(false);
});
