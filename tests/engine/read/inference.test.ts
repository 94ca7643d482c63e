import { scratch } from '../../support/scratch';
import { lines, readerIn } from './source';

const read = readerIn(scratch());
const many = (count, value) => Array(count).fill(value);

test.each([
  [['1', '-20', ''], 'integer'],
  [['1', '2.5'], 'decimal(38,9)'],
  [['0.5', '1e-05'], 'decimal(38,9)'],
  [['58.4130944501581'], 'decimal(38,18)'],
  [['1.5e-30'], 'float'],
  [['True', 'false'], 'boolean'],
  [['2024-03-01'], 'date'],
  [['2024-03-01', '2024-03-01 10:00'], 'datetime'],
  [['2024-03-01T10:00:00Z', '2024-03-01 10:00:00'], 'timestamp'],
  [[...many(50, '75002'), '01400'], 'string'],
  [[...many(50, '75002'), 'SW1A'], 'string'],
  [['89330100000000000011'], 'string'],
  [['+33612345678'], 'string'],
  [['612 345 678'], 'string'],
  [['192.168.100.200'], 'string'],
  [['12E345'], 'string'],
  [['1234-56-78'], 'string'],
  [['yes', 'no'], 'string'],
  [['NA', '1'], 'string'],
])('%j is inferred as %s, and no row dies', async (values, type) => {
  const { pins, letters } = await read(`n\tv\n${lines(values.length, (i) => `${i}\t${values[i]}`)}`);
  expect([pins.v, letters]).toEqual([{ type }, []]);
});

test('the last value of a big file counts as much as the first', async () => {
  const { pins } = await read(`a,b,c\n${lines(60_000, (i) => `${i},${i},x`)}2.5,007,1\n`);
  expect(Object.values(pins).map(({ type }) => type)).toEqual(['decimal(38,9)', 'string', 'string']);
});

test('a few words among numbers are dead letters that blame the inferred type', async () => {
  const { pins, letters } = await read(`Unit Count\n${lines(40, (i) => i)}n/a\n`);
  expect(pins).toEqual({ 'Unit Count': { type: 'integer' } });
  expect(letters[0].error_message).toMatch(/"n\/a" is not an integer.*inferred.*schema j --reset 'Unit Count'/);
});

test('when they would cost too many rows the columns stay text, and the receipt says why', async () => {
  const { types, receipt } = await read(`a,b\n${lines(23, (i) => `${i},${i}`)}-,1\n1,-\n`);
  expect(types).toEqual({ a: 'VARCHAR', b: 'VARCHAR' });
  expect(receipt.detected[0].kept_as_text).toBe('a (line 25 holds "-"), b (line 26 holds "-")');
});

test('a pin holds, while an empty column waits for its first value', async () => {
  const first = await read('id,qty,refund\n1,4,\n', { sql: "select sum(refund), max(refund = 'x') from s" });
  expect([first.receipt.untyped, first.receipt.drift, first.rows]).toEqual([['refund'], undefined, ['∅|∅']]);
  const second = await read('QTY,refund,note\n2.6,,a\n5,12.5,b\n', { pins: first.pins });
  expect(second.rows).toEqual(['∅|5|12.500000000|b']);
  expect(second.letters[0].error_message).toMatch(/"2.6" is not an integer.*pinned/);
  expect(second.receipt.drift).toEqual({ added: ['note'], missing: ['id'] });
  expect(second.pins).toEqual({ ...first.pins, refund: { type: 'decimal(38,9)' }, note: { type: 'string' } });
});

test('an empty column is still known when a later file lacks it, and takes the spelling of its first value', async () => {
  const { pins } = await read('id,note\n1,\n');
  const lacking = await read('id\n2\n', { pins, checks: { a: "note <> 'x'" }, sql: 'select id, note from s' });
  expect([lacking.rows, lacking.receipt.drift, lacking.pins]).toEqual([['2|∅'], undefined, pins]);
  const filled = await read('id,Note\n3,a\n', { pins });
  expect([filled.receipt.drift, filled.pins]).toEqual([undefined, { id: pins.id, Note: { type: 'string' } }]);
});

test('an empty column that comes later is drift once, at its first value', async () => {
  const empty = await read('id,note\n1,\n', { pins: { id: { type: 'integer' } } });
  const filled = await read('id,note\n1,a\n', { pins: empty.pins });
  expect([empty.receipt.drift, filled.receipt.drift]).toEqual([undefined, { added: ['note'], missing: [] }]);
});

test('a check may use an empty column as a time, as text or as a number', async () => {
  const checks = { a: 'year(gone) > 2000', b: "month(due) = 1 or note like 'a%'", c: 'n + 1 > 0', d: 'id = 1' };
  expect((await read('id,gone,due,note,n\n1,,,,\n2,,,,\n', { checks })).counts).toEqual([2, 1, 1, 0]);
});

test('the order of day and month is pinned', async () => {
  const { pins } = await read('day\n25/06/2024\n');
  const later = await read('day\n03/04/2024\n03.04.2024\n06/25/2024\n', { pins });
  expect([later.rows, later.counts[2], later.pins]).toEqual([['2024-04-03', '2024-04-03'], 1, pins]);
});

test('columns named by years keep their place from one date to the next', async () => {
  const content = 'country,2016,note,2015\nPeru,1.5,x,2.5\n';
  const pins = JSON.parse(JSON.stringify((await read(content)).pins));
  const { accepted } = await read(content, { pins });
  expect(accepted.columns.map(({ name }) => name)).toEqual(['country', '2016', 'note', '2015']);
});

test('with declared columns an unknown one is reported and left out, and nothing is pinned', async () => {
  const columns = { land: { type: 'string', from: 'Country/Region' }, deaths: 'integer' };
  for (const input of ['Country/Region,Lat\nPeru,9.2\n', { 'in.jsonl': '{"Country/Region":"Peru","Lat":9.2}' }]) {
    const { rows, receipt, pins } = await read(input, { columns });
    expect([rows, receipt.drift, pins]).toEqual([['Peru|∅'], { added: ['Lat'], missing: ['deaths'] }, {}]);
  }
});

test.each(['select "Unit Price" from s', 'select unit_price as "Unit Price" from s', 'select * from s'])(
  'a header with a space is reached by %s',
  async (sql) => {
    expect((await read('Unit Price\n4\n', { sql })).rows).toEqual(['4']);
  },
);

test('names that mean something to SQL or JavaScript are only names', async () => {
  const { accepted, rows } = await read(`"a""; drop",__proto__,select,$date,it's\n1,2,3,4,5\n`, {
    checks: { ok: '"select" = 3' },
  });
  expect(accepted.columns.map(({ name }) => name)).toEqual(['a"; drop', '__proto__', 'select', '$date', "it's"]);
  expect(rows).toEqual(['1|2|3|4|5']);
});
