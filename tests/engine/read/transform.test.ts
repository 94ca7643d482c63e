import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { compileTransform } from '../../../lib/engine/read/compile-transform';
import { scratch } from '../../support/scratch';
import { decide, readerIn } from './source';

const read = readerIn(scratch());

test('a transform can split, discard and throw, and the receipt counts records', async () => {
  const code = `export default async (row: { name: string }) => {
    if (row.name === 'boom') throw new Error('no such person');
    return row.name === 'skip' ? null : row.name.split('+').map((name) => ({ ...row, name }));
  };`;
  const content = 'id,name\n9007199254740993,Al+Jo\n2,skip\n3,boom\n4\n';
  const { counts, rows, letters } = await read(content, { code, sql: 'select id, name, _source_line from s' });
  expect([counts, rows]).toEqual([
    [4, 1, 2, 1],
    ['9007199254740993|Al|2', '9007199254740993|Jo|2'],
  ]);
  expect(letters).toMatchObject([
    { stage: 'transform', raw: '3,boom', error_message: 'no such person' },
    { stage: 'parse' },
  ]);
});

test('values arrive exact, and the context names the date and params', async () => {
  const columns = {
    n: 'integer',
    d: 'decimal(5,2)',
    f: 'float',
    b: 'boolean',
    day: 'date',
    at: 'timestamp',
    j: 'json',
    s: 'string',
  };
  const content =
    '{"n":1,"d":4.5,"f":0.5,"b":true,"day":"2024-03-01","at":"2024-03-01 10:00:00.000001","j":{"a":[1,9007199254740993]}}';
  const code = `import { inspect } from 'node:util';
    export default (row, { date, params, file, line }) => ({ seen: inspect([...Object.values(row), date, params, file, line], { breakLength: 999, compact: true }) });`;
  const { rows } = await read(
    { 'in.jsonl': content },
    { columns, code, returns: { seen: 'string' }, params: { p: 1 }, timezone: 'Europe/Paris' },
  );
  expect(rows).toEqual([
    "[ 1n, '4.50', 0.5, true, '2024-03-01', '2024-03-01T09:00:00.000001Z', { a: [ 1, 9007199254740993n ] }, null, '2024-03-01', { p: 1 }, 'in.jsonl', 1 ]",
  ]);
});

test('a row that is passed on is unchanged, however its file was written', async () => {
  const content = 'v;day;j\n1,200;25/06/2024;[0.1234567890123456789012]\n4,5;;\n';
  const columns = { v: 'decimal(9,3)', day: 'date', j: 'json' };
  const { rows } = await read(content, { columns, code: 'export default (row) => row' });
  expect(rows).toEqual(['1.200|2024-06-25|[0.1234567890123456789012]', '4.500|∅|∅']);
});

test('a returned value lands the same whether or not its row has the keys of the one before', async () => {
  const values = ['a', 'é🚲', '"\\', '\n\x1f\x1b', 'null', '', null, -0, 1e21, true];
  const code = `const values = [...${JSON.stringify(values)}, 2n ** 64n, new Date(0), undefined, [1]];
    export default ({ how }) => values.map((v, i) => (how === 'alike' || i % 2 ? { i, v } : { v, i }));`;
  const returned = async (how) => (await read(`how\n${how}\n`, { code, returns: { i: 'integer', v: 'string' } })).rows;
  const texts = [...values.slice(0, 6), '∅', '0', '1e+21', 'true', 2n ** 64n, '1970-01-01T00:00:00.000Z', '∅', '[1]'];
  const expected = texts.map((text, index) => `${index}|${text}`);
  expect([await returned('alike'), await returned('mixed')]).toEqual([expected, expected]);
});

test.each([
  ['half of a character', `{ v: 'ok' }, { v: '\\ud83d' }`],
  ['two keys for one column', `{ v: 'ok' }, { v: 'a', V: 'b' }, { v: 'a', V: 'b' }`],
])('a returned row with %s kills its record', async (_what, rows) => {
  const code = `export default ({ id }) => (id === 1n ? [${rows}] : { v: 'ok' });`;
  const result = await read('id\n0\n1\n2\n', { code, returns: { v: 'string' } });
  expect([result.rows, result.letters.map(({ raw }) => raw)]).toEqual([['ok', 'ok'], ['1']]);
});

test('returned rows are typed, and one bad row kills its whole record', async () => {
  const code = `export default ({ id }, context) => {
    context.reject({ id }, 'odd part');
    return [{ v: 1, at: new Date(0), extra: 1 }, { v: [2, 1.5, NaN][Number(id)] }];
  };`;
  const { rows, letters, receipt } = await read('id\n0\n1\n2\n', { code, returns: { v: 'integer', at: 'timestamp' } });
  expect(rows).toEqual(['1|1970-01-01 00:00:00+00', '2|∅']);
  expect(receipt).toMatchObject({ accepted: 1, dead: 2, rejected: 1, drift: { added: ['extra'] } });
  expect(letters.map(({ raw, stage }) => [raw, stage])).toEqual(
    ['1', '2', '{"id":0}'].map((raw) => [raw, 'transform']),
  );
  expect(letters[0].error_message).toMatch(/transform returned, column "v": "1.5" is not an integer/);
});

test('a rejected part can be fixed or discarded, and its neighbours land', async () => {
  const input = { 'in.jsonl': '\n{"parts":[{"id":1},{},{},{},{"id":5}]}' };
  const code = `export default (row, context) => row.parts.filter((part) => part.id || context.reject(part, 'no id'));`;
  const options = { code, returns: { id: 'integer' } };
  const { letters, receipt } = await read(input, options);
  expect(receipt).toMatchObject({ read: 1, accepted: 1, dead: 0, rejected: 3 });
  expect(letters[0]).toMatchObject({ line: 2, raw: '{}', stage: 'transform', error_message: 'no id' });
  const decisions = ['{"id":2}', null, '{"id":"x"}'].map((fix, index) => decide(letters[index], fix));
  const again = await read(input, { ...options, decisions });
  expect([again.rows, again.fixed, again.counts]).toEqual([['1', '5', '2'], [letters[0].id], [1, 1, 0, 0]]);
  expect(again.letters).toMatchObject([
    { id: letters[2].id, raw: '{}', error_message: expect.stringMatching(/^the fix failed/) },
  ]);
});

test('a fix reaches the very record that a stateful transform refused', async () => {
  const code = `const seen = new Set();
    export default (row) => { if (seen.has(row.id)) throw new Error('twice'); seen.add(row.id); return row; };`;
  const [letter] = (await read('id\n1\n1\n', { code })).letters;
  const { rows, fixed } = await read('id\n1\n1\n', { code, decisions: [decide(letter, '2')] });
  expect([rows, fixed]).toEqual([['1', '2'], [letter.id]]);
});

test.each([
  ['null', [1, 0, 0, 1]],
  ['[]', [1, 0, 0, 1]],
  ['undefined', [1, 0, 1, 0]],
  ['7', [1, 0, 1, 0]],
  ['[Promise.resolve({})]', [1, 0, 1, 0]],
])('returning %s is accounted for', async (result, counts) => {
  expect((await read('id\n1\n', { code: `export default () => ${result}` })).counts).toEqual(counts);
});

test('an empty day has the returned columns', async () => {
  expect((await read({}, { code: 'export default () => null', returns: { v: 'date' } })).types).toEqual({ v: 'DATE' });
});

test('a transform that cannot be loaded fails the date', async () => {
  await expect(read('id\n1\n', { code: 'export const a = 1' })).rejects.toThrow('no default export');
  await expect(read('id\n1\n', { code: "import x from 'absent-package'; export default x" })).rejects.toThrow(
    'failed to load',
  );
});

function project(shared) {
  const folder = scratch();
  mkdirSync(join(folder, 'jobs'));
  writeFileSync(join(folder, 'shared.ts'), shared);
  writeFileSync(join(folder, 'jobs/t.ts'), "import { twice } from '../shared';\nexport default (row) => twice(row);");
  return join(folder, 'jobs/t.ts');
}

test('compiled text holds its imports and is the same wherever the project is', async () => {
  const shared = 'export const twice = (row: object) => [row, row];';
  const { code } = await compileTransform(project(shared));
  expect(code).toContain('[row, row]');
  expect(await compileTransform(project(shared))).toMatchObject({ code });
});

test('a syntax error names its file and line', async () => {
  await expect(compileTransform(project('\nexport const twice = (;'))).rejects.toMatchObject({
    name: 'UsageError',
    message: expect.stringMatching(/shared\.ts:2: /),
  });
});
