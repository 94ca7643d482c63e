import { scratch } from '../../support/scratch';
import { decide, readerIn } from './source';

const read = readerIn(scratch());
const parquet = (select) => ({ 'in.parquet': { select } });
const EXOTIC = `7::utinyint as n, 18446744073709551615::ubigint as big, [1, 2] as list, {a: 'x', b: [1.5]} as nested,
  '\\xFF'::blob as bytes, '12' as code, 'nan'::double as ratio, 0.1::float as small, time '10:30' as clock,
  '2024-03-01 10:00:00.123456789'::timestamp_ns as fine, timestamptz '2024-03-01 10:00:00.000001Z' as instant,
  uuid '00000000-0000-0000-0000-000000000001' as key, interval 3 days as span, map {'k': 1} as pairs`;

test('with no columns the file is kept as it is, and its types are pinned', async () => {
  const { accepted, pins, types } = await read(parquet(EXOTIC));
  expect(accepted.isAsLanded).toBe(true);
  expect(types).toMatchObject({ n: 'UTINYINT', list: 'INTEGER[]', bytes: 'BLOB', code: 'VARCHAR' });
  expect(pins).toMatchObject({ big: { type: 'UBIGINT' }, code: { type: 'string' }, ratio: { type: 'float' } });
});

test.each([
  ['a check', { checks: { any: 'n > 0' } }],
  ['a transform', { code: 'export default (row) => row' }],
])('every type comes through %s unchanged', async (_, options) => {
  const [before, after] = [await read(parquet(EXOTIC)), await read(parquet(EXOTIC), options)];
  expect(after.letters).toEqual([]);
  expect([after.types, after.rows]).toEqual([before.types, before.rows]);
});

test("a row's own raw, given as its fix, gives the same row", async () => {
  const [letter] = (await read(parquet(EXOTIC), { checks: { never: 'false' } })).letters;
  const { rows } = await read(parquet(EXOTIC), { decisions: [decide(letter, letter.raw)] });
  expect(rows).toEqual((await read(parquet(EXOTIC))).rows);
});

test('declared columns are converted strictly, and a fix keeps its place', async () => {
  const input = parquet(
    '* from (values (1, 2.5::double, 71234567890123456.78), (2, 3, 1), (1, 2.5, 71234567890123456.78)) t(id, qty, v)',
  );
  const columns = { id: 'string', qty: 'integer' };
  const { letters } = await read(input, { columns });
  const raw = '{"id":1,"qty":2.5,"v":71234567890123456.78}';
  expect(letters.map((letter) => [letter.line, letter.raw])).toEqual([
    [1, raw],
    [3, raw],
  ]);
  const again = await read(input, { columns, decisions: [decide(letters[0], '{"id":1,"qty":2}')] });
  expect([again.rows, again.letters]).toEqual([['1|2', '2|3'], [letters[1]]]);
});

test('text is typed strictly against a pin', async () => {
  const input = parquet("* from (values ('2024-03-01', '7'), ('0000-00-00', '7'), ('2024-03-01', '7.5')) t(day, n)");
  const { rows, letters } = await read(input, { pins: { day: { type: 'date' }, n: { type: 'INTEGER' } } });
  expect([rows, letters.map(({ column }) => column)]).toEqual([['2024-03-01|7'], ['day', 'n']]);
});

test('a struct that gains a field does not lose it unseen', async () => {
  const { pins } = await read(parquet('{a: 1} as s'));
  expect((await read(parquet('{a: 1, b: 2} as s'), { pins })).counts).toEqual([1, 0, 1, 0]);
});

test('rows know their file and number, even beside columns named like those of DuckDB', async () => {
  const sql = 'select v, _source_file, _source_line from s';
  for (const extra of ['', ', 9 as file_row_number, 9 as file_index']) {
    const files = { 'a.parquet': { select: `1 as v${extra}` }, 'b.parquet': { select: `unnest([2, 3]) as v${extra}` } };
    expect((await read(files, { sql })).rows).toEqual(['1|a.parquet|1', '2|b.parquet|1', '3|b.parquet|2']);
  }
});

test('a column whose only value is in the last row is pinned', async () => {
  const { pins } = await read(parquet('if(range = 9999, 1, null) as late, null::int as never from range(10000)'));
  expect(pins).toEqual({ late: { type: 'INTEGER' }, never: {} });
});

test('a column that holds no value keeps its type but pins none', async () => {
  const { pins, types } = await read(parquet('1 as a, null::date as b'));
  expect([pins.b, types.b]).toEqual([{}, 'DATE']);
  const later = await read(parquet('2 as a'), { pins, sql: 'select a, b from s' });
  expect([later.rows, later.accepted.isAsLanded]).toEqual([['2|∅'], true]);
});

test('a damaged file fails the date', async () => {
  await expect(read({ 'in.parquet': 'PAR1 and no more' })).rejects.toThrow('in.parquet cannot be read as Parquet');
});
