import { readFileSync } from 'node:fs';
import { decodeFiles } from '../../lib/connectors/files/decode';
import { encodeFiles } from '../../lib/connectors/files/encode';
import { jsonRows } from '../../lib/engine/json-rows';
import { inWorkspace, linesOf } from './conformance-target';

const query = `select 'nan'::double as ratio, '-inf'::float as small, [1.5, 'inf'::double] as list,
  {a: map {'NaN': 'nan'::double}, d: 12345678901234567.89} as nested, e'NaN,"\\\\":NaN\\n' as "text:NaN",
  12345678901234567.89 as amount, [0.1234567890123456789012] as amounts, 'infinity'::date as day, '-infinity'::timestamptz as since,
  '2024-03-01 10:00:00.123456789'::timestamp_ns as fine, '{"amount":1.5}'::json as doc`;

async function written(workspace, rows) {
  const columns = await workspace.session.describe(rows);
  const layout = { format: 'jsonl', partitionBy: [] };
  const { shape, files } = await encodeFiles(workspace, { query: rows, columns, date: null }, layout);
  const readBack = () => linesOf(workspace.session, decodeFiles({ [files[0].shape]: shape }, files), '*');
  return { path: files[0].local, readBack };
}

test('JSON lines with NaN and infinities are valid JSON, and read back the same', () =>
  inWorkspace(async (workspace) => {
    const { path, readBack } = await written(workspace, query);
    expect(JSON.parse(readFileSync(path, 'utf8'))).toMatchObject({
      ratio: 'NaN',
      small: '-Infinity',
      list: [1.5, 'Infinity'],
      nested: { a: { NaN: 'NaN' } },
      'text:NaN': 'NaN,"\\":NaN\n',
      day: 'infinity',
      since: '-infinity',
    });
    expect(await readBack()).toEqual(await linesOf(workspace.session, query, '*'));
  }));

test('JSON lines of release 0.1, with a bare NaN, read back the same', () =>
  inWorkspace(async (workspace) => {
    const { path, readBack } = await written(workspace, query);
    await workspace.session.run(`copy (${query}) to '${path}' (format json)`);
    expect(readFileSync(path, 'utf8')).toContain('"ratio":NaN');
    expect(await readBack()).toEqual(await linesOf(workspace.session, query, '*'));
  }));

test('a NaN inside a JSON column is put in quotes too', () =>
  inWorkspace(async (workspace) => {
    const { path } = await written(workspace, `select '{"a": [nan, -inf, 1e5]}'::json as doc`);
    expect(JSON.parse(readFileSync(path, 'utf8'))).toEqual({ doc: { a: ['nan', '-inf', 1e5] } });
  }));

test('the commands show an infinite date or time as such', () =>
  inWorkspace(async ({ session }) => {
    const types = ['date', 'timestamp', 'timestamptz', 'timestamp_s', 'timestamp_ms', 'timestamp_ns'];
    const { chunks } = await jsonRows(session, `select ${types.map((type) => `['infinity', '-infinity']::${type}[]`)}`);
    expect((await chunks.next()).value).toEqual([types.map(() => ['infinity', '-infinity'])]);
  }));
