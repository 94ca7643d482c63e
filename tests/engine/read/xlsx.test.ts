import { scratch } from '../../support/scratch';
import { decide, readerIn } from './source';
import { workbook } from './workbook';

const read = readerIn(scratch());
const book = (rows, options) => ({ 'in.xlsx': workbook({ Data: rows }, options) });

test.each([
  [{ value: 45352, format: 14 }, '2024-03-01'],
  [{ value: 45352.4375, format: 'dd/mm/yyyy\\ hh:mm' }, '2024-03-01 10:30:00'],
  [{ value: 0.4375, format: 20 }, '10:30:00'],
  [{ value: 12.5, format: '[Red]0.00 "days"' }, '12.500000000'],
  [{ value: 1400, format: '00000' }, '01400'],
  [{ value: 1.5208333333333333, format: '[h]:mm' }, '36:30:00'],
  [{ value: 0.3125, format: 46 }, '07:30:00'],
  [{ value: 2, format: '[$-409][HH]:MM:SS;@' }, '48:00:00'],
  [{ value: 90.25 / 86_400, format: '[mm]:ss.00' }, '00:01:30.250'],
  [{ value: -0.0625, format: '[h]:mm;[Red]-[h]:mm' }, '-01:30:00'],
  [0.1 + 0.2, '0.300000000'],
  [true, 'true'],
  ['A &amp; B_x000D_', 'A & B\r'],
  [{ type: 'inlineStr', xml: '<is><r><t>rich </t></r><r><t>text</t></r><rPh><t>sound</t></rPh></is>' }, 'rich text'],
  [{ type: 'n', xml: '<f>1+1</f><v>2</v>' }, '2'],
  [{ type: 'n', xml: '<f>1+1</f>' }, '=1+1'],
  [{ type: 'e', xml: '<v>#DIV/0!</v>' }, '#DIV/0!'],
])('the cell %j reads as %j', async (cell, text) => {
  expect((await read(book([['v'], [cell]]))).rows).toEqual([text]);
});

test.each([[{ columns: { worked: 'float' } }], [{ pins: { worked: { type: 'float' } } }]])(
  'elapsed time stays in days, with a warning, given %j',
  async (options) => {
    const { rows, receipt } = await read(book([['Worked'], [{ value: 1.5, format: '[h]:mm' }]]), options);
    expect([rows, receipt.detected[0].warning]).toEqual([['1.5'], expect.stringMatching(/"Worked" was read in days/)]);
  },
);

test('dates count from 1904 when the workbook says so', async () => {
  expect((await read(book([['v'], [{ value: 43890, format: 14 }]], { date1904: true }))).rows).toEqual(['2024-03-01']);
});

test('titles, blank rows, repeated headers and a stated footer are not records', async () => {
  const rows = [
    ['Stock'],
    [],
    ['id', 'name', 'qty'],
    [1, null, 5],
    [],
    ['id', 'name', 'qty'],
    [2, 'Jo'],
    [],
    ['Source: us'],
  ];
  const result = await read(book(rows), { skip_footer: 1, sql: 'select id, name, qty, _source_line from s' });
  expect(result.rows).toEqual(['1|∅|5|4', '2|Jo|∅|7']);
});

test('the first visible sheet is read unless another is named', async () => {
  const input = {
    'in.xlsx': workbook({ Old: [['v'], [1]], New: [['v'], [2]], Notes: [['v'], [3]] }, { hidden: ['Old'] }),
  };
  const { rows, receipt } = await read(input);
  expect([rows, receipt.detected[0].other_sheets]).toEqual([['2'], 'Notes']);
  await expect(read(input, { columns: { id: 'integer' } })).rejects.toThrow('`sheet` picks another');
  expect((await read(input, { sheet: 'notes' })).rows).toEqual(['3']);
  await expect(read(input, { sheet: 'Nots' })).rejects.toThrow('Did you mean "Notes"?');
});

test("a dead row's raw is JSON, and so is its fix", async () => {
  const input = book([
    ['id', 'qty'],
    [1, 'many'],
    [2, 3],
  ]);
  const columns = { id: 'integer', qty: 'integer' };
  const [letter] = (await read(input, { columns })).letters;
  expect([letter.line, letter.raw]).toEqual([2, '{"id":1,"qty":"many"}']);
  expect((await read(input, { columns, decisions: [decide(letter, '{"id":1,"qty":9}')] })).rows).toEqual([
    '1|9',
    '2|3',
  ]);
});

test('strings beyond those held in memory are read back', async () => {
  const rows = Array.from({ length: 600 }, (_, index) => [`é${index}`.padEnd(30_000, '.')]);
  const sql = "select count(distinct v), arg_max(rtrim(v, '.'), _source_line) from s";
  expect((await read(book([['v'], ...rows]), { sql })).rows).toEqual(['600|é599']);
});

test('headers are matched as in any table', async () => {
  await expect(
    read(
      book([
        ['a b', 'A_B'],
        [1, 2],
      ]),
    ),
  ).rejects.toThrow('both match');
  await expect(read(book([['a'], [1]]), { columns: { b: { type: 'integer', required: true } } })).rejects.toThrow(
    'required',
  );
});

test('a cut-off workbook fails the date', async () => {
  await expect(read({ 'in.xlsx': book([['a'], [1]])['in.xlsx'].subarray(0, 500) })).rejects.toThrow(
    'in.xlsx cannot be read',
  );
});

test('numbers typed as text count as numbers only among real ones', async () => {
  const { types } = await read(
    book([
      ['mixed', 'code'],
      [1, '12'],
      ['2', '13'],
    ]),
  );
  expect(types).toEqual({ mixed: 'BIGINT', code: 'VARCHAR' });
});
