import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runTransform } from '../../../lib/engine/read/transform-process';
import { ended, eventually } from '../../support/processes';
import { scratch } from '../../support/scratch';
import { lines, readerIn } from './source';

const read = readerIn(scratch());
const healthy = async () => (await read('id\n1\n', { code: 'export default (row) => row' })).rows;

afterEach(() => {
  delete process.env.NODE_OPTIONS;
  delete process.env.GREETING;
});

test.each([
  ['exits with 0', 'process.exit(0)', /exited with 0 before the date was done/],
  ['exits with 3', 'process.exit(3)', /exited with 3/],
  ['leaves a rejected promise', 'Promise.reject(new Error("row 7"))', /left a promise that was rejected/],
  ['throws from a timer', 'setTimeout(() => { throw new Error("row 7"); })', /threw from a timer/],
  ['is killed', 'process.kill(process.pid, "SIGKILL")', /was ended by SIGKILL/],
])('a transform that %s fails its own date alone', async (_what, statement, message) => {
  const failing = read('id\n1\n', { code: `export default (row) => { ${statement}; return row; }` });
  const [error, rows] = await Promise.all([failing.catch((error) => error), healthy()]);
  expect([error.name, error.message, rows]).toEqual(['JobError', expect.stringMatching(message), ['1']]);
  expect(error.message).not.toContain('row 7');
});

test('a transform that runs out of memory fails its date', async () => {
  process.env.NODE_OPTIONS = '--max-old-space-size=24';
  // With standard error closed, V8's report stays out of the test's output.
  const code = `export default () => { require('node:fs').closeSync(2); for (const all = []; ; ) all.push(Array(1e4).fill(1)); }`;
  await expect(read('id\n1\n', { code })).rejects.toThrow('out of memory');
});

test.each([
  ['waits for ever', 'return new Promise(() => {})'],
  ['loops', 'for (;;);'],
  ['blocks in a call', 'require("node:child_process").execSync("sleep 600")'],
])('a transform that %s is ended with its date', async (_what, statement) => {
  const [stop, file] = [new AbortController(), join(scratch(), 'pid')];
  const code = `export default (row, { params }) => { require('node:fs').writeFileSync(params.file, String(process.pid)); ${statement} }`;
  const reading = read('id\n1\n', { code, params: { file }, signal: stop.signal });
  const pid = await eventually(() => existsSync(file) && readFileSync(file, 'utf8'));
  expect(await healthy()).toEqual(['1']);
  stop.abort(new Error('cancelled'));
  await expect(reading).rejects.toThrow('cancelled');
  await ended(pid);
});

test('the next date has the same process and fresh state, until a variable changes', async () => {
  const code = 'let calls = 0; module.exports = () => ({ v: [process.pid, ++calls, process.env.GREETING].join() })';
  const start = { name: 't.ts', code, folder: scratch(), columns: [], files: [], date: '2024-03-01', params: {} };
  async function seen() {
    const rows = [];
    await runTransform({ start, pages: [[[0, 0, 1, null]]], take: (_record, outcome) => rows.push(...outcome.rows) });
    return rows[0].values[0];
  }
  const first = await seen();
  expect([first, await seen()]).toEqual([expect.stringMatching(/,1,$/), first]);
  process.env.GREETING = 'hello';
  expect(await seen()).toMatch(/,1,hello$/);
});

test('a timer that a transform leaves running ends with its date', async () => {
  const code = 'setInterval(() => {}, 50); export default () => ({ pid: process.pid })';
  const { rows } = await read('id\n1\n', { code, returns: { pid: 'integer' } });
  expect(rows).toHaveLength(1);
  await ended(rows[0]);
});

test('records keep their order and lines over many pages, and a reused Date its value', async () => {
  const code = `const at = new Date(0);
    export default ({ id }) => { at.setTime(Number(id) * 1000); return id % 1000n ? { id, at } : null; }`;
  const content = `id\n${lines(35_000, (index) => (index % 5000 === 1 ? 'bad' : index))}`;
  const sql = 'select count(*), bool_and(id = _source_line - 2 and epoch("at") = id) from s';
  const options = { code, columns: { id: 'integer' }, returns: { id: 'integer', at: 'timestamp' }, sql };
  const { counts, rows } = await read(content, options);
  expect([counts, rows]).toEqual([[35_000, 34_958, 7, 35], ['34958|true']]);
});
