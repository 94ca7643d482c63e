import { join } from 'node:path';
import { letterId } from '../../lib/core/letters';
import { LetterFile } from '../../lib/engine/letter-file';
import { applyDecisions, refusedLetters } from '../../lib/engine/refused';
import { Session } from '../../lib/engine/session';
import { scratch } from '../support/scratch';

const RESULT = { job: 'j', date: '2024-03-01', output: 'o' };
const idOf = (raw, rank = 0) => letterId({ ...RESULT, source: 'output:o', raw, rank });
const decision = (raw, fix, rank = 0) => ({ id: idOf(raw, rank), source: 'o', stage: 'write', raw, fix });

/** Applies the decisions to a result, then has a destination refuse the rows at `refused`. */
function publish(query, { decisions = [], refused = [] }) {
  return Session.use({ timezone: 'Europe/Paris' }, async (session) => {
    const file = join(scratch(), 'result.parquet');
    await session.run(`copy (select *, date '2024-03-01' as processing_date from (${query})) to '${file}'`);
    const letters = new LetterFile(`${file}.letters`);
    const { fixes, ...counts } = await applyDecisions(session, { ...RESULT, file, decisions }, letters);
    const refusals = new Map(refused.map((row) => [row, { message: 'too long', column: 'v' }]));
    await refusedLetters(session, { ...RESULT, file, refusals, fixes: JSON.parse(JSON.stringify(fixes)) }, letters);
    await letters.flush();
    const found = [];
    for await (const findings of letters.read()) found.push(...findings);
    const rows = await session.rows(`select columns(*)::varchar from '${file}'`);
    return { ...counts, found, rows: rows.map((row) => Object.values(row).slice(0, -1).join('|')) };
  });
}

const column = (...values) => `select unnest([${values.map((value) => `'${value}'`)}]) as v`;

const HARD = `select 18446744073709551615::ubigint as "n's", 12345678901234567890.1230 as position, 0.1::float as f,
  'nan'::double as c0, '{"x":1.234567890123456789012}'::json as j, [123456789012345678.12] as l, '\\x00a'::blob as b,
  timestamptz '2024-10-27 01:30:00.000001Z' as t, {a: 'nan'::double, d: date '2024-01-01'} as s, null::int as none`;

test('a refused row becomes a letter with the error and its exact values', async () => {
  const raw =
    '{"n\'s":18446744073709551615,"position":12345678901234567890.1230,"f":0.1,"c0":"nan","j":{"x":1.234567890123456789012},' +
    '"l":[123456789012345678.12],"b":"\\\\x00a","t":"2024-10-27T01:30:00.000001Z","s":{"a":"NaN","d":"2024-01-01"},"none":null}';
  const { found, count } = await publish(HARD, { refused: [0] });
  expect(count).toBe(1);
  expect(found).toMatchObject([{ id: idOf(raw), raw, source: 'o', stage: 'write', error_message: 'too long' }]);
  expect(found[0].meta.errors).toEqual([{ message: 'too long', column: 'v' }]);
});

test('a raw given back as its own fix changes no value', async () => {
  const { found, rows } = await publish(HARD, { refused: [0] });
  const again = await publish(HARD, { decisions: [decision(found[0].raw, found[0].raw)] });
  expect(again).toMatchObject({ rows, found: [{ id: found[0].id, fixed: true }] });
});

test('fixes and discards apply in place, and a fix that is refused again keeps its letter', async () => {
  const decisions = [
    decision('{"v":"a"}', null),
    decision('{"v":"b"}', '{"V":"B"}'),
    decision('{"v":"d"}', '{"v":"c"}'),
  ];
  expect(await publish(column('a', 'b', 'c', 'd'), { decisions, refused: [2] })).toMatchObject({
    rows: ['B', 'c', 'c'],
    count: 3,
    discarded: 1,
    dead: 0,
    found: [
      { id: idOf('{"v":"b"}'), fixed: true },
      { id: idOf('{"v":"d"}'), raw: '{"v":"d"}' },
    ],
  });
});

test('identical rows keep their ids when one of them is discarded', async () => {
  const raw = '{"v":"a"}';
  const { found } = await publish(column('a', 'a', 'a'), { decisions: [decision(raw, null, 1)], refused: [0, 1] });
  expect(found.map(({ id }) => id)).toEqual([idOf(raw, 0), idOf(raw, 2)]);
});

test.each([
  ['1::bigint', '{"v":1.5}'],
  ['1::bigint', '{"v":"0x10"}'],
  ['1::bigint', '{"w":2}'],
  ['1::bigint', '[2]'],
  ['1::bigint', '{"v":'],
  ['1.00::decimal(5,2)', '{"v":1.005}'],
  ['[1::bigint]', '{"v":[1.5]}'],
  ["date '2024-01-01'", '{"v":"2024-01-02 10:00"}'],
  ["timestamp '2024-01-01'", '{"v":"2024-01-02T10:00:00+02:00"}'],
])('a fix that does not fit %s leaves its row dead: %s', async (value, fix) => {
  const query = `select ${value} as v`;
  const [{ id, raw }] = (await publish(query, { refused: [0] })).found;
  const outcome = await publish(query, { decisions: [decision(raw, fix)] });
  expect(outcome).toMatchObject({ count: 0, dead: 1, discarded: 0, found: [{ id, raw, error_type: 'invalid_fix' }] });
});

test.each([
  ['1.00::decimal(5,2)', '{"v":"2.5"}', '2.50'],
  ["timestamptz '2024-01-01'", '{"v":"2024-01-02T10:00:00Z"}', '2024-01-02 11:00:00+01'],
  ["'a'", '{"v":7}', '7'],
])('a fix may spell a value of %s another way', async (value, fix, kept) => {
  const query = `select ${value} as v`;
  const [{ raw }] = (await publish(query, { refused: [0] })).found;
  expect((await publish(query, { decisions: [decision(raw, fix)] })).rows).toEqual([kept]);
});
