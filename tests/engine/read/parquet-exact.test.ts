import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { letterId } from '../../../lib/core/letters';
import { Session } from '../../../lib/engine/session';
import { scratch } from '../../support/scratch';
import { decide, readerIn } from './source';

const root = scratch();
const read = readerIn(root);
const files = (...names) =>
  Object.fromEntries(
    names.map((name) => [`${name}.parquet`, readFileSync(join(__dirname, 'parquet', `${name}.parquet`))]),
  );
const NINES = `${'9'.repeat(38)}.${'9'.repeat(38)}`;
const timezone = 'America/New_York';
const LATE = '2024-03-01 18:30:00-05';

describe('a decimal of over 38 digits', () => {
  test('is its exact text, in files of different widths', async () => {
    const { rows, pins } = await read(files('decimal-76', 'decimal-40'));
    expect(rows).toEqual([
      '12.5',
      '-12.5',
      '0',
      '-0.001',
      '1.2',
      NINES,
      `-${NINES}`,
      '∅',
      '-1200',
      `1${'0'.repeat(39)}`,
    ]);
    expect(pins).toEqual({ v: { type: 'string' } });
  });

  test('becomes a declared decimal if it fits, whatever the decimal mark of the source', async () => {
    const options = { columns: { v: 'decimal(10,3)' }, decimal: ',' };
    const { rows, letters } = await read(files('decimal-76'), options);
    expect(rows).toEqual(['12.500', '-12.500', '0.000', '-0.001', '1.200', '∅']);
    expect(letters.map(({ raw }) => raw)).toEqual([`{"v":${NINES}}`, `{"v":-${NINES}}`]);
    const fixed = await read(files('decimal-76'), { ...options, decisions: [decide(letters[0], '{"v":1.234}')] });
    expect(fixed.rows[5]).toBe('1.234');
  });

  test('is the nearest float where a float is pinned', async () => {
    const { rows } = await read(files('decimal-76'), { pins: { v: { type: 'float' } } });
    expect(rows.slice(0, 4)).toEqual(['12.5', '-12.5', '0.0', '-0.001']);
  });

  test('is exact in a list, a struct and a map', async () => {
    expect((await read(files('decimal-nested'))).rows).toEqual([
      "[-12.5, NULL]|{'n': 1, 'v': -12.5}|{k=-12.5}",
      '∅|∅|∅',
    ]);
  });
});

describe('INT96', () => {
  test.each([undefined, { id: 'integer', t: 'timestamp' }])('is an instant with the columns %j', async (columns) => {
    const { rows } = await read(files('int96'), { timezone, ...(columns && { columns }) });
    expect(rows).toEqual([`1|${LATE}`, '2|9999-12-31 18:59:59-05', '3|∅']);
  });

  test('stays the time in UTC where a datetime is pinned', async () => {
    const pins = { id: { type: 'integer' }, t: { type: 'datetime' } };
    const { rows, accepted } = await read(files('int96'), { timezone, pins });
    expect([rows[0], accepted.isAsLanded]).toEqual(['1|2024-03-01 23:30:00', true]);
    const nested = await read(files('int96-nested'), {
      timezone,
      pins: { list: { type: 'TIMESTAMP[]' } },
      sql: 'select list[1] from s',
    });
    expect(nested.rows[0]).toBe('2024-03-01 23:30:00');
  });

  test('is an instant beside a file of wall-clock times', async () => {
    const input = { ...files('int96'), 'local.parquet': { select: "4 as id, timestamp '2024-03-01 18:30' as t" } };
    expect((await read(input, { timezone, sql: 'select t from s where id in (1, 4)' })).rows).toEqual([LATE, LATE]);
  });

  test.each([
    ['int96', 'select t, t, t from s'],
    ['int96-nested', "select list[1], struct.v, map['k'] from s"],
  ])('in %s is the same instant when its raw text is its fix', async (name, sql) => {
    const { letters } = await read(files(name), { timezone, checks: { never: 'false' } });
    for (const decisions of [[], [decide(letters[0], letters[0].raw)]])
      expect((await read(files(name), { timezone, decisions, sql })).rows[0]).toBe([LATE, LATE, LATE].join('|'));
  });
});

describe('nanoseconds', () => {
  test.each(['nanos', 'int96-nanos'])('in %s make dead letters that say how to go on', async (name) => {
    for (const columns of [undefined, { id: 'integer', t: 'timestamp' }]) {
      const { rows, letters } = await read(files(name), { timezone, ...(columns && { columns }) });
      expect(rows).toEqual([`1|${LATE}`, '4|∅']);
      expect(letters.map(({ raw }) => JSON.parse(raw).t.slice(0, 29))).toEqual([
        '2024-03-01 23:30:00.123456789',
        '1969-12-31 23:59:59.999999999',
      ]);
      expect(letters[0].error_message).toMatch(/finer than a microsecond.*Declare it as a string/);
    }
  });

  test.each(['nanos', 'int96-nanos', 'nanos-local'])('in %s are kept by a declared string', async (name) => {
    expect((await read(files(name), { columns: { t: 'string' } })).rows[1]).toMatch(/^2024-03-01 23:30:00.123456789/);
  });

  test.each(['nanos', 'int96-nanos'])('in %s can be dropped by a fix', async (name) => {
    const [letter] = (await read(files(name), { timezone })).letters;
    const { rows } = await read(files(name), { timezone, decisions: [decide(letter, letter.raw.replace('789', ''))] });
    expect(rows[1]).toBe('2|2024-03-01 18:30:00.123456-05');
  });

  test('with no zone are kept in a timestamp, and make a dead letter in a time of day', async () => {
    const { rows, letters } = await read(files('nanos-local'));
    expect(rows).toEqual([
      '1|2024-03-01 23:30:00|00:00:00',
      '3|1969-12-31 23:59:59.999999999|00:00:00.000001',
      '4|∅|∅',
    ]);
    expect(letters).toMatchObject([{ column: 'clock', raw: expect.stringContaining('"00:00:00.000000001"') }]);
    const again = await read(files('nanos-local'), { decisions: [decide(letters[0], letters[0].raw)] });
    expect(again.counts).toEqual([4, 3, 1, 0]);
  });

  test('in a list, a struct or a map make a dead letter, unless the column is JSON', async () => {
    const { counts, letters } = await read(files('nanos-nested'));
    expect([counts, letters[0].line]).toEqual([[3, 2, 1, 0], 2]);
    expect((await read(files('nanos-nested'), { decisions: [decide(letters[0], letters[0].raw)] })).counts).toEqual(
      counts,
    );
    const { rows } = await read(files('nanos-nested'), { columns: { struct: 'json', map: 'json' } });
    expect(rows[1]).toBe('{"n":1,"v":"2024-03-01 23:30:00.123456789+00"}|{"k":"2024-03-01 23:30:00.123456789+00"}');
  });

  test('that are whole microseconds leave the file as it landed, and mix with others', async () => {
    expect((await read(files('nanos-whole'))).accepted.isAsLanded).toBe(true);
    expect((await read(files('nanos-whole', 'nanos', 'int96-nanos'))).counts).toEqual([9, 5, 4, 0]);
  });
});

describe('NaN and infinities', () => {
  const SPECIAL = `['nan'::double, '-inf'] as list, 'NaN, "x", [NaN' as text, 'infinity'::timestamptz as until`;
  const input = { 'in.parquet': { select: SPECIAL } };

  test('are valid JSON in a dead letter, and survive a fix and a transform', async () => {
    const { rows } = await read(input);
    const [letter] = (await read(input, { checks: { never: 'false' } })).letters;
    expect(JSON.parse(letter.raw)).toEqual({ list: ['NaN', '-Infinity'], text: 'NaN, "x", [NaN', until: 'infinity' });
    expect((await read(input, { decisions: [decide(letter, letter.raw)] })).rows).toEqual(rows);
    expect((await read(input, { code: 'export default (row) => row' })).rows).toEqual(rows);
  });

  test('still meet a discard of release 0.1', async () => {
    const raw = '{"list":[NaN,-Infinity],"text":"NaN, \\"x\\", [NaN","until":"infinityZ"}';
    const id = letterId({ job: 'j', date: '2024-03-01', source: 's', raw, rank: 0 });
    expect((await read(input, { decisions: [decide({ id, raw }, null)] })).counts).toEqual([1, 0, 0, 1]);
  });

  test('are accepted by declared columns of another width', async () => {
    const select = "'-Infinity' as a, 'nan'::float as b, '-infinity'::date as c, 'infinity'::timestamp as d";
    const columns = { a: 'float', b: 'float', c: 'timestamp', d: 'date' };
    expect((await read({ 'in.parquet': { select } }, { columns })).rows).toEqual(['-inf|nan|-infinity|infinity']);
  });
});

test.each([
  ['bad.parquet', (bytes) => bytes],
  ['bad.parquet.gz', gzipSync],
])('damage inside %s is reported under that name', async (name, pack) => {
  const path = join(root, 'whole.parquet');
  await Session.use({ timezone }, (session) =>
    session.run(`copy (select md5(range::text) as v from range(99)) to '${path}'`),
  );
  const input = { 'good.parquet': readFileSync(path), [name]: pack(readFileSync(path).fill(255, 4, 200)) };
  const error = await read(input, { checks: { any: "v > ''" } }).catch((it) => it);
  expect(error.message).toContain(`${name} cannot be read as Parquet`);
  expect(`${error.message} ${error.detail}`).not.toContain(root);
});
