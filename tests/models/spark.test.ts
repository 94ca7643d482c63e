import { Session } from '../../lib/engine/session';
import { translateSpark } from '../../lib/models/dbt/spark/translate';

const evaluated = (expression) =>
  Session.use({ timezone: 'UTC' }, async (session) => {
    const sql = translateSpark(`select ${expression} as answer from (select 'ab1' as \`a b\`, 0 as zero) t`);
    const [{ text }] = await session.rows(`select answer::varchar as text from (${sql})`);
    return text;
  });

test.each([
  ["DAYOFWEEK(DATE('2024-03-03'))", '1'],
  ["dayofweek('2024-03-09 23:00:00') * 2", '14'],
  ["extract(DOW from date '2024-03-03')", '1'],
  ["weekday('2024-03-04')", '0'],
  ["DATEDIFF('2024-03-10 00:01:00', timestamp '2024-03-03 23:59:00')", '7'],
  ["datediff(hour, '2024-03-03 10:30:00', '2024-03-03 12:29:00')", '1'],
  ['DATEDIFF(current_date(), -- the end, (\n DATE(current_timestamp()))', '0'],
  ["date('not a date')", null],
  ["date_sub(date_add('2024-02-28', 2), 1)", '2024-02-29'],
  ["dateadd(HOUR, 1 - 3, '2024-03-01')", '2024-02-29 22:00:00'],
  ["split('a1b22c', '[0-9]+')", '[a, b, c]'],
  ["add_months('2024-01-31', 1)", '2024-02-29'],
  [`date_format('2024-03-03 14:05:00', "EEEE yyyy-MM-dd'T'HH:mm")`, 'Sunday 2024-03-03T14:05'],
  ["to_date('03/04/2024', 'dd/MM/yyyy')", '2024-04-03'],
  ["from_unixtime(unix_timestamp('2024-03-03 00:00:01') + 1)", '2024-03-03 00:00:02'],
  ["INITCAP(TRIM(' aNN  o\\'lee-ÉVA éva'))", "Ann  O'lee-éva Éva"],
  ['initcap(cast(null as string))', null],
  ["t.`a b` RLIKE 'b[0-9]'", 'true'],
  ["'xb' rlike '^b|^a'", 'false'],
  ["'a' || 'b' not rlike 'a' || 'b' or false", 'false'],
  ["case when lower('A\\nB') rlike ('b$') then 'yes' end", 'yes'],
  ["'axb' RLIKE 'a\\\\.b'", 'false'],
  ["'axb' RLIKE 'a\\.b'", 'true'],
  ["rlike('abc', 'b')", 'true'],
  ["regexp_replace('a1b2', '([0-9])', '<$1>')", 'a<1>b<2>'],
  ["regexp_extract('k=v', '=(.)')", 'v'],
  ["concat('a', null)", null],
  ['get_json_object(\'{"a": "b"}\', "$.a")', 'b'],
  ['cast(1.7 as int) + cast("2" as bigint)', '3'],
  ['cast(1.25 as decimal(4,2))', '1.25'],
  ['1 / t.zero + 1', null],
  ['6 / sum(zero + 2) over () * 2', '6.0'],
  ['6 / case when zero = 0 then 3 end', '2.0'],
  ['null <=> null', 'true'],
  ["'dayofweek(x) rlike /* a */ -- b'", 'dayofweek(x) rlike /* a */ -- b'],
])("%s gives Spark's result", async (expression, expected) => {
  expect(await evaluated(expression)).toBe(expected);
});

test('a date pattern that has no equivalent is refused by name', () => {
  expect(() => translateSpark("select date_format(d, 'QQQ')")).toThrow('"QQQ"');
});
