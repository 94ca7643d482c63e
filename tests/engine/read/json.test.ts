import { LIMITS } from '../../../lib/core/limits';
import { scratch } from '../../support/scratch';
import { decide, lines, readerIn } from './source';

const read = readerIn(scratch());
const RECORDS = [
  { id: 1, name: 'Léa "L"\n' },
  { Name: '😀', ID: 2 },
];
const compact = RECORDS.map((record) => JSON.stringify(record));

test.each(
  Object.entries({
    lines: `${compact.join('\r\n\r\n')}\r\n`,
    'an array on one line': JSON.stringify(RECORDS),
    'an indented array': `\ufeff${JSON.stringify(RECORDS, null, 2)}\n`,
    'indented objects': RECORDS.map((record) => JSON.stringify(record, null, 2)).join('\n'),
    'escaped characters': compact.join('\n').replace('😀', '\\ud83d\\ude00'),
    'UTF-16': Buffer.from(`\ufeff${compact.join('\n')}`, 'utf16le'),
  }),
)('JSON saved as %s gives the same rows', async (_, content) => {
  expect((await read({ 'in.json': content })).rows).toEqual(['1|Léa "L"\n', '2|😀']);
});

test('numbers keep every digit, at any depth', async () => {
  const content = '{"id":9007199254740993,"v":71234567890123456.78,"more":{"x":0.1234567890123456789012}}';
  const { rows } = await read(
    { 'in.jsonl': content },
    { columns: { id: 'integer', v: 'decimal(20,2)', more: 'json' } },
  );
  expect(rows).toEqual(['9007199254740993|71234567890123456.78|{"x":0.1234567890123456789012}']);
});

test('each bad line is a dead letter with its reason', async () => {
  const deep = `{"id":${'['.repeat(LIMITS.jsonDepth)}${']'.repeat(LIMITS.jsonDepth)}}`;
  const bad = {
    '[1]': 'not_an_object',
    '{"id":2,"na': 'invalid_json',
    '{"id":NaN}': 'invalid_json',
    '{"id":3,}': 'invalid_json',
    '{"id":4}{"id":5}': 'invalid_json',
    '{"id":6,"x":"\\ud800"}': 'invalid_json',
    '{"id":7,"ID":8}': 'duplicate_key',
    '{"id":{"v":1}}': 'invalid_integer',
    '{"id":null}': 'missing_value',
    [deep]: 'too_deep',
  };
  const content = `${Object.keys(bad).join('\n')}\n{"id":"9"}`;
  const { rows, letters } = await read(
    { 'in.jsonl': content },
    { columns: { id: { type: 'integer', required: true } } },
  );
  expect(rows).toEqual(['9']);
  expect(letters.map(({ raw, error_type }) => [raw, error_type])).toEqual(Object.entries(bad));
});

test('a bad item of an array costs only itself', async () => {
  const { rows, letters } = await read({ 'in.json': '[\n  {"id": 1},\n  {"id":\n    oops},\n  7,\n  {"id": 2}\n]' });
  expect(rows).toEqual(['1', '2']);
  expect(letters.map(({ line, raw }) => [line, raw])).toEqual([
    [3, '{"id":\n    oops}'],
    [5, '7'],
  ]);
});

test('an array bigger than a chunk keeps its order', async () => {
  const content = `[${lines(40_000, (i) => `{"id":${i},"pad":"],${'x'.repeat(i % 50)}"},`)}{"id":40000}]`;
  const sql = 'select count(*), bool_and(id + 1 = n) from (select id, row_number() over () as n from s)';
  expect((await read({ 'in.json': content }, { sql })).rows).toEqual(['40001|true']);
});

test.each(['[{"id":1},{"id":2}', '[{"id":1},{"id"', '{\n  "id": 1,\n'])(
  'the cut-off %j fails the date',
  async (content) => {
    await expect(read({ 'in.json': content })).rejects.toThrow(/in\.json:1: .*cut off/);
  },
);

test('strings stay strings, apart from dates, and nested values are json', async () => {
  const content = '{"code":"12","at":"2024-03-01T10:00:00Z","tags":["a"]}\n{"late":true,"tags":"b"}';
  const { types, rows } = await read({ 'in.jsonl': content });
  expect(Object.values(types)).toEqual(['VARCHAR', 'TIMESTAMP WITH TIME ZONE', 'JSON', 'BOOLEAN']);
  expect(rows).toEqual(['12|2024-03-01 10:00:00+00|["a"]|∅', '∅|∅|"b"|true']);
});

test("a number in JSON has a point whatever the file's text has", async () => {
  const { rows } = await read({ 'in.jsonl': '{"v":"4,5"}\n{"v":1.200}\n{"v":"1.200"}' }, { columns: { v: 'float' } });
  expect(rows).toEqual(['4.5', '1.2', '1200.0']);
});

test('a message is known by its id, and its letter carries what the broker said', async () => {
  const about = (id) => ({ id, publish_time: '2024-03-01T10:00:00Z', attributes: { from: 'x' } });
  const landed = (...pairs) => ({
    batch: pairs.map(([id, data]) => `${JSON.stringify({ ...about(id), data })}\n`).join(''),
  });
  const { letters, rows } = await read(landed(['a', '{\n"id":1}'], ['b', 'oops'], ['c', 'oops'], ['d', '']), {
    as: 'messages',
  });
  expect(rows).toEqual(['1']);
  expect(letters.map(({ meta }) => meta)).toEqual(['b', 'c', 'd'].map(about));
  const again = await read(landed(['c', 'oops']), { as: 'messages', decisions: [decide(letters[1], '{"id":3}')] });
  expect([again.rows, again.fixed]).toEqual([['3'], [letters[1].id]]);
});

describe.each([
  ['declared', { columns: { id: { type: 'integer', from: ['key'] }, n: 'integer' } }],
  ['pinned', { pins: { id: { type: 'integer' }, n: { type: 'integer' } } }],
])('a record with none of the %s columns', (kind, options) => {
  test.each([
    ['{"error":"quota","code":429}', '"error", "code"'],
    ['{\n  "data": [{"id": 1}],\n  "next": null\n}', '"data", "next"'],
    ['[{}]', 'no keys'],
  ])('such as %j is a dead letter that names its keys', async (content, keys) => {
    const { counts, letters, types } = await read({ 'in.json': content }, options);
    expect([counts, Object.keys(types)]).toEqual([
      [1, 0, 1, 0],
      ['id', 'n'],
    ]);
    expect(letters).toMatchObject([{ error_type: 'no_known_column', error_message: expect.stringContaining(keys) }]);
  });

  test('costs only itself, and can be fixed', async () => {
    const input = { 'in.jsonl': '{"ID":1}\n{"oops":1}\n{"oops":2}\n{"n":null}\n' };
    const { rows, letters } = await read(input, options);
    expect([rows, letters[0].error_message]).toEqual([['1|∅', '∅|∅'], expect.stringContaining(kind)]);
    const decisions = [decide(letters[0], '{"id":2}'), decide(letters[1], '{"still":3}')];
    expect((await read(input, { ...options, decisions })).counts).toEqual([4, 3, 1, 0]);
  });

  test('is dead as a message too', async () => {
    const batch = JSON.stringify({ id: 'm', publish_time: '', attributes: {}, data: '{"ping":1}' });
    expect((await read({ batch }, { ...options, as: 'messages' })).counts).toEqual([1, 0, 1, 0]);
  });

  test('is a row of nulls when a transform emits it', async () => {
    const code = 'export default () => [{}, { other: 1 }];';
    expect((await read({ 'in.jsonl': '{"id":1}' }, { ...options, code })).rows).toEqual(['∅|∅', '∅|∅']);
  });
});

test('no message can fail its batch', async () => {
  const wide = JSON.stringify(
    Object.fromEntries(Array.from({ length: LIMITS.columns }, (_, index) => [`k${index}`, 1])),
  );
  const texts = [wide, '{"day":"03/04/2024"}', '{"v":"1,200"}', '{"v":null,"late":1}'];
  const batch = lines(4, (id) => JSON.stringify({ id: `m${id}`, publish_time: '', attributes: {}, data: texts[id] }));
  const pins = { day: { type: 'date' }, v: { type: 'float' } };
  const { letters, rows } = await read({ batch }, { as: 'messages', pins });
  expect(letters.map(({ error_type }) => error_type)).toEqual(['too_many_columns', 'invalid_date', 'invalid_float']);
  expect(rows).toEqual(['∅|∅|1']);
  await expect(read({ 'in.jsonl': wide }, { pins })).rejects.toThrow('more columns than the limit');
});

test('the same part, rejected from two messages, has two ids whatever the batch', async () => {
  const code = "export default (row, context) => { context.reject({}, 'bad'); return row; }";
  const idIn = async (id) => {
    const batch = JSON.stringify({ id, publish_time: '', attributes: {}, data: '{"a":1}' });
    return (await read({ batch }, { as: 'messages', code })).letters[0].id;
  };
  expect(await idIn('first')).not.toBe(await idIn('second'));
});

test('a long value keeps the line breaks between its members', async () => {
  const long = 'x'.repeat(3000);
  const { letters, rows } = await read(
    { 'in.json': `[{"n": 1, "v": ["${long}"]},\n{"n": "x", "v": [\n"${long}"]}]` },
    { columns: { n: 'integer', v: 'json' } },
  );
  expect([rows, letters[0].raw]).toEqual([[`1|["${long}"]`], `{"n": "x", "v": [\n"${long}"]}`]);
});

test.each([1.1, 1.3, 1.7])('records of %f MB are read, wherever they fall in a buffer', async (megabytes) => {
  const record = (n) => JSON.stringify({ n, v: 'x'.repeat(megabytes * 1e6) });
  const { rows } = await read(
    { 'in.jsonl': lines(12, record) },
    { sql: 'select count(distinct n), min(strlen(v)) from s' },
  );
  expect(rows).toEqual([`12|${megabytes * 1e6}`]);
});
