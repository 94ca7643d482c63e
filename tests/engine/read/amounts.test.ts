import { scratch } from '../../support/scratch';
import { lines, readerIn } from './source';

const read = (input, options) => readerIn(scratch())(input, options);
const table = (...cells) => `id\tamount\n${cells.map((cell, index) => `${index}\t${cell}\n`).join('')}`;
const columns = { amount: 'decimal(12,2)' };

test.each([
  ['brackets', { '(4.00)': '-4.00', '( 1,200.50 )': '-1200.50', '(.5)': '-0.50', '7': '7.00' }],
  ['a trailing sign', { '4.00-': '-4.00', '4.10 -': '-4.10', '4.20+': '4.20', '4.30\u2212': '-4.30' }],
  ['a dash or a gap', { '\u20134.00': '-4.00', '- 4.10': '-4.10' }],
  [
    'a sign before',
    { '£1,183.23': '1183.23', '-£1.00': '-1.00', '£-2.00': '-2.00', '+£3': '3.00', '£12.50-': '-12.50' },
  ],
  ['a sign and brackets', { '($4.00)': '-4.00', '$(5.00)': '-5.00' }],
  [
    "Excel's accounting format",
    { ' $ 1,234.50 ': '1234.50', ' $ (4.00)': '-4.00', ' $ -   ': '0.00', '-$ 3.00 ': '-3.00' },
  ],
  [
    'a sign after',
    { '1.183,23 €': '1183.23', '-4,00€': '-4.00', '5,00- €': '-5.00', '6,00 €-': '-6.00', '(7,00 €)': '-7.00' },
  ],
  ['French gaps', { '1\u202f183,23\u00a0€': '1183.23', '-\u00a0€': '0.00' }],
  ['letters in the sign', { 'R$ 1.234,56': '1234.56', '-R$ 0,99': '-0.99' }],
  ['lakhs', { '₹1,23,456.78': '123456.78' }],
  ['złoty', { '1 234,50 zł': '1234.50' }],
  ['kroner', { 'kr. 12,50': '12.50', 'kr. -1,25': '-1.25' }],
])('a declared number reads %s', async (_, spellings) => {
  const { rows } = await read(table(...Object.keys(spellings)), { columns });
  expect(rows).toEqual(Object.values(spellings));
});

test('integers, floats and JSON strings read amounts too', async () => {
  const json = '{"n":"(¥1,200,000)","x":"2.5-"}\n{"n":3,"x":1e2}';
  expect((await read({ 'in.jsonl': json }, { columns: { n: 'integer', x: 'float' } })).rows).toEqual([
    '-1200000|-2.5',
    '3|100.0',
  ]);
});

test('one amount late in a large file is read', async () => {
  const text = `amount\n${lines(3000, () => '1.25')}$2.00-\n`;
  expect((await read(text, { columns, sql: 'select sum(amount) from s' })).rows).toEqual(['3748.00']);
});

test('what is no clear amount is a dead letter', async () => {
  const bad = [
    '(-4)',
    '-4-',
    '(4',
    '4)',
    '$4$',
    '$',
    '-',
    '4$5',
    '4 EUR',
    '4.00 CR',
    '4%',
    '$1.005',
    '-($4)',
    '4-5-',
    '()',
  ];
  const { rows, letters } = await read(table('$1.00', ...bad), { columns, decimal: '.' });
  expect([rows, letters.length]).toEqual([['1.00'], bad.length]);
});

test('the commonest currency is pinned, and any other is a dead letter', async () => {
  const first = await read(table('€9.00', '$1.00', '$2.00', 'US$3.00', '4.00'), { columns });
  expect([first.rows, first.pins]).toEqual([['1.00', '2.00', '4.00'], { amount: { currency: '$' } }]);
  expect(first.letters[0].error_message).toMatch(/"€9.00" is in €, but the column is pinned to \$/);
  const later = await read(table('€1.00', '€2.00', '$3.00'), { columns, pins: first.pins });
  expect([later.rows, later.pins]).toEqual([['3.00'], first.pins]);
});

test('a column that was inferred before it was declared pins its currency too', async () => {
  const { pins } = await read(table('$1.00'), { columns, pins: { amount: { type: 'string' } } });
  expect(pins).toEqual({ amount: { type: 'string', currency: '$' } });
});

test('an amount whose mark could be either fails the date, as a plain number does', async () => {
  await expect(read(table('$1,200'), { columns })).rejects.toThrow(/Set `decimal/);
  expect((await read(table('$1,200', '($0.50)'), { columns })).rows).toEqual(['1200.00', '-0.50']);
});

test('with on_invalid null, an amount is null', async () => {
  const nullable = { amount: { type: 'decimal(12,2)', on_invalid: 'null' } };
  const { rows, pins } = await read(table('$1.00', '(2.00)', '3.00'), { columns: nullable });
  expect([rows, pins]).toEqual([['∅', '∅', '3.00'], {}]);
});

test('inference keeps amounts as text, and says so', async () => {
  const { types, receipt } = await read(table('£1.00', '(£2.00)'));
  expect([types.amount, receipt.detected[0].kept_as_text]).toEqual([
    'VARCHAR',
    'amount (line 2 holds "£1.00"; declare it as a decimal to read amounts)',
  ]);
});

test('a total that is an amount gets its warning', async () => {
  const { warnings } = await read('who,amount\nAnn,£1.00\nTotal,"£1,000.00"\n', { columns });
  expect(warnings).toEqual([expect.stringMatching(/^in.csv: the last row looks like a total/)]);
});

test('the letter of an amount in an inferred column says to declare it', async () => {
  const { letters } = await read(table('(7.10)'), { pins: { amount: { type: 'decimal(38,9)' } } });
  expect(letters[0].error_message).toContain('only a declared number reads a currency sign, brackets');
});
