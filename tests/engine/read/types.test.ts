import { z } from 'zod';
import { readingKeys } from '../../../lib/core/schema/reading';
import { scratch } from '../../support/scratch';
import { lines, readerIn } from './source';

const read = readerIn(scratch());
const column = (values) => `n\tv\n${values.map((value, index) => `${index}\t${value}\n`).join('')}`;
const typed = (spec, values, options = {}) => read(column(values), { columns: { v: spec }, ...options });

test.each([
  [
    'integer',
    {
      '9223372036854775807': '9223372036854775807',
      ' -12 ': '-12',
      '+5': '5',
      '12.0': '12',
      '1e+05': '100000',
      '1 200': '1200',
      '−3': '-3',
      ' ': '∅',
    },
    ['1.5', '.5', '0x10', '1_000', '9223372036854775808', '1.23457E+18', '-', '1 2', 'NA', 'null', '１２'],
  ],
  [
    'decimal(6,2)',
    {
      '0.10': '0.10',
      '1.500': '1.50',
      '1,234.5': '1234.50',
      "1'234.5": '1234.50',
      '12345e-2': '123.45',
      '-.5': '-0.50',
      '0e9': '0.00',
    },
    ['1.005', '12345.00', '1e-3', '1,23.4', '4,5', '4%', 'NaN'],
  ],
  ['decimal', { '12345678901234567890.123456789': '12345678901234567890.123456789' }, ['0.1234567891']],
  ['float', { '0.25': '0.25', '-1.5E3': '-1500.0' }, ['nan', 'inf', '1e400', '1e-400', '9007199254740993', '1_0.5']],
  ['boolean', { TRUE: 'true', ' no': 'false', Y: 'true', ' 0': 'false' }, ['2', 'maybe']],
  [
    'date',
    {
      '2024-02-29': '2024-02-29',
      ' 20240301': '2024-03-01',
      '2024-03-01 00:00:00': '2024-03-01',
      '2024/3/1': '2024-03-01',
      '1 MAR 2024': '2024-03-01',
      'March 1, 2024': '2024-03-01',
    },
    [
      '2023-02-29',
      '2024-01-02xyz',
      '2024-01-02 10:00',
      'infinity',
      'epoch',
      '24-01-02',
      '0000-01-01',
      '20245-01-01',
      '03/04/2024',
      '45352',
    ],
  ],
  [
    'timestamp',
    {
      '2024-06-01T23:30:00-04:00': '2024-06-02 05:30:00+02',
      '2024-06-02 03:30Z': '2024-06-02 05:30:00+02',
      '2024-06-02 05:30:00': '2024-06-02 05:30:00+02',
      '20240602T033000Z': '2024-06-02 05:30:00+02',
      '2024-06-02 03:30:00,120000000 UTC': '2024-06-02 05:30:00.12+02',
      '2024-01-02': '2024-01-02 00:00:00+01',
    },
    [
      '2024-03-31 02:30:00',
      '2024-01-02 24:00:00',
      '2024-01-02 10:00:00+99',
      '2024-01-02 10:00:00 EST',
      '2024-01-02T10:00:00.1234567Z',
      '2024-01-02 10:61:00',
    ],
  ],
  ['datetime', { '2024-03-31T02:30': '2024-03-31 02:30:00' }, ['2024-01-02T10:00:00+02:00', '2024-01-02T10:00:00Z']],
  ['json', { '{"a": "NaN,]"}': '{"a": "NaN,]"}', '1.10': '1.10' }, ['{a}', '[1,]', 'NaN']],
])('%s is read exactly or not at all', async (type, good, bad) => {
  const values = [...Object.keys(good), ...bad];
  // A small input and a big one take different statements.
  for (const padding of [0, 1000]) {
    const { rows, letters } = await typed(type, [...values, ...Array(padding).fill('')], { timezone: 'Europe/Paris' });
    expect(letters.map(({ raw }) => raw.split('\t')[1])).toEqual(bad);
    expect(rows.slice(0, rows.length - padding)).toEqual(Object.values(good));
  }
});

test('in a job on UTC, a Z changes no timestamp and still makes no datetime', async () => {
  const values = ['2024-06-02T03:30:00.25Z', '2024-06-02T03:30:00.25', '2024-06-02T05:30:00.25+02:00'];
  const impossible = ['2024-02-30T03:30:00Z', '2024-06-02T03:30:60Z'];
  const instants = await typed('timestamp', [...values, ...impossible], { timezone: 'UTC' });
  expect(instants.rows).toEqual(Array(3).fill('2024-06-02 03:30:00.25+00'));
  expect(instants.letters.map(({ raw }) => raw.split('\t')[1])).toEqual(impossible);
  expect((await typed('datetime', values, { timezone: 'UTC' })).rows).toEqual(['2024-06-02 03:30:00.25']);
});

test.each([
  ['float', '12 %', 'it has a percent sign'],
  ['integer', 'A7', '"A7" is not an integer'],
  ['date', '45376', "a spreadsheet's day number"],
  ['datetime', '45376.5', "a spreadsheet's day number"],
])('the letter of a %s saved as %s names the cause', async (type, value, cause) => {
  expect((await typed(type, [value])).letters[0].error_message).toContain(cause);
});

test('trim and null_values see through each kind of padding, at either end', async () => {
  const padded = [...' \t\n\u00a0\u202f'].flatMap((pad) => [`${pad}é b`, `é b${pad}`, pad, `${pad}NA`, `NA${pad}`]);
  const content = `n,v\n${padded.map((value, index) => `${index},"${value}"\n`).join('')}`;
  const columns = { v: 'string' };
  const each = (values) => Array(5).fill(values).flat();
  expect((await read(content, { columns, trim: true })).rows).toEqual(each(['é b', 'é b', '∅', 'NA', 'NA']));
  const { rows } = await read(content, { columns, null_values: ['NA'] });
  expect(rows).toEqual(padded.map((value) => (value.includes('NA') ? '∅' : value)));
});

test('booleans and many null_values leave the rows in their order', async () => {
  const options = { columns: { n: 'integer', v: 'boolean' }, null_values: [...'abcdef'], sql: 'select n from s' };
  const inOrder = Array.from({ length: 1200 }, (_, index) => String(index));
  for (let round = 0; round < 10; round++)
    expect((await read(column(inOrder.map(() => 'yes')), options)).rows).toEqual(inOrder);
});

test('a check with a long list leaves the rows in their order', async () => {
  const checks = { known: "v IN ('a', 'b', 'c', 'd', 'e', 'f', 'g')" };
  const sql = 'select count(*) from (from s qualify n <> row_number() over () - 1)';
  const content = column(Array(600_000).fill('g'));
  expect((await read(content, { columns: { n: 'integer', v: 'string' }, checks, sql })).rows).toEqual(['0']);
});

test('formats add spellings, and are as strict as ISO 8601', async () => {
  const spec = { type: 'timestamp', format: ['%m/%d/%Y %H:%M', '%-m/%-d/%y %H:%M', '%d %b %Y %T %z', '%s'] };
  const good = [
    '1/22/2020 17:00',
    ' 01/22/20 17:00',
    '22 Jan 2020 18:00:00 +0100',
    '1579712400',
    '2020-01-22T17:00:00',
  ];
  const { rows, letters } = await typed(spec, [...good, '22/1/2020 17:00', '1/22/020 17:00']);
  expect(rows).toEqual(good.map(() => '2020-01-22 17:00:00+00'));
  expect(letters).toHaveLength(2);
});

test("the order of day and month comes from the column's values, or is asked for", async () => {
  expect((await typed('date', ['03/04/2024', '25/06/2024'])).rows).toEqual(['2024-04-03', '2024-06-25']);
  expect((await typed('datetime', ['3/4/2024 1:05 PM', '6/25/2024'])).rows).toEqual([
    '2024-03-04 13:05:00',
    '2024-06-25 00:00:00',
  ]);
  await expect(typed('date', ['03/04/2024', '05/06/2024'])).rejects.toThrow(/in\.csv:2: .*format: "%d\/%m\/%Y"/);
  await expect(typed('date', ['03/04/2024', '05/06/2024', '25/06/2024', '06/25/2024'])).rejects.toThrow('format');
});

test("the decimal mark comes from the file's values, or is asked for", async () => {
  const columns = { a: 'decimal(9,3)', b: 'decimal(9,3)' };
  expect((await read('a;b\n1.200;4,5\n', { columns })).rows).toEqual(['1200.000|4.500']);
  expect((await read('a;b\n1,200;4.5\n', { columns })).rows).toEqual(['1200.000|4.500']);
  expect((await read('a;b\n1,200;4,5\n', { columns })).rows).toEqual(['1.200|4.500']);
  expect((await read('a,b\n1.200,4\n', { columns })).rows).toEqual(['1.200|4.000']);
  expect((await read('a;b\n1,200;4\n', { columns, decimal: ',' })).rows).toEqual(['1.200|4.000']);
  await expect(read('a,b\n"1,200",4\n', { columns })).rejects.toThrow('Set `decimal');
  await expect(read('a;b\n1.200;4\n', { columns })).rejects.toThrow('Set `decimal');
});

test('evidence far down a big file applies to its first rows', async () => {
  const content = `a\tb\n${lines(60_000, () => '1.200\t03/04/2024')}4,5\t25/06/2024\n`;
  const { rows } = await read(content, { columns: { a: 'float', b: 'date' }, sql: 'from s limit 1' });
  expect(rows).toEqual(['1200.0|2024-04-03']);
});

test('on_invalid makes a bad value null, and required makes an empty one dead', async () => {
  const columns = { name: { type: 'string', required: true }, age: { type: 'integer', on_invalid: 'null' } };
  const { rows, letters } = await read('name,age\nAl,old\n  ,3\nNA,4\nJo,NULL\n', {
    columns,
    null_values: ['NA', null],
  });
  expect(rows).toEqual(['Al|∅', 'Jo|∅']);
  expect(letters.map(({ error_message }) => error_message)).toEqual(
    Array(2).fill('column "name" is required but empty'),
  );
});

test('a false check kills its row, as does one that raises an error; null passes', async () => {
  const checks = { enough: 'unit_price >= $least', recent: 'code::date between $start and $end or code::date < $date' };
  const content = 'Unit Price,code\n1,\n5,x\n,2024-03-01\n';
  const { counts, letters } = await read(content, { checks, params: { least: 2 } });
  expect(counts).toEqual([3, 1, 2, 0]);
  expect(letters[0]).toMatchObject({ stage: 'validate', column: 'Unit Price', error_type: 'check_failed' });
  expect(letters[0].error_message).toBe('the check "enough" failed: unit_price >= $least (Unit Price is "1")');
  expect(letters[1].error_type).toBe('check_error');
});

test.each(['amout > 0', 'amount >', 'count(*) over () > 1', 'amount > $typo'])(
  'the check %j fails the date by name',
  async (wrong) => {
    await expect(read('amount\n1\n', { checks: { right: 'amount > 0', wrong } })).rejects.toThrow(
      'the check "wrong" cannot run',
    );
  },
);

test.each([
  [{ v: { type: 'date', format: 'DD/MM/YYYY' } }, 'has no year'],
  [{ v: { type: 'date', format: '%d/%M/%Y' } }, 'The month is %m'],
  [{ v: { type: 'timestamp', format: '%Y %Z' } }, '"%Z" is not supported'],
  [{ v: { type: 'integer', format: '%Y' } }, 'only for a date'],
  [{ 'a b': 'string', A_B: 'string' }, 'name the same column'],
])('the columns %j are refused', (columns, message) => {
  expect(z.object(readingKeys).safeParse({ columns }).error.issues[0].message).toContain(message);
});

test.each(['csv', 'jsonl'])('a wide %s file is typed as strictly as a narrow one', async (format) => {
  const names = Array.from({ length: 60 }, (_, index) => `c${index}`);
  const columns = Object.fromEntries(names.map((name, index) => [name, ['float', 'date', 'string'][index % 3]]));
  const row = (changes) => ({
    ...Object.fromEntries(names.map((name, index) => [name, [`${index},5`, '25/06/2024', 'x'][index % 3]])),
    ...changes,
  });
  const rows = [row({ c3: ' ' }), row({ c57: 'many' }), row({ c31: '2023-02-29' })];
  const content =
    format === 'csv'
      ? [names, ...rows.map(Object.values)].map((cells) => cells.join(';'))
      : rows.map((it) => JSON.stringify(it));
  const result = await read(
    { [`in.${format}`]: content.join('\n') },
    { columns, sql: 'select c3, c57, c58, c59 from s' },
  );
  expect(result.rows).toEqual(['∅|57.5|2024-06-25|x']);
  expect(result.letters.map(({ error_message }) => error_message)).toEqual([
    'column "c57": "many" is not a float',
    'column "c31": "2023-02-29" is not a valid date',
  ]);
});
