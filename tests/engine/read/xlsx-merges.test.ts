import { scratch } from '../../support/scratch';
import { readerIn } from './source';
import { workbook } from './workbook';

const read = readerIn(scratch());

/** Rows are written as `a,1,`, and an empty cell is left out of the sheet. */
function book(rows, merged) {
  const cell = (text) => (text === '' ? null : /^\d+$/.test(text) ? Number(text) : text);
  return { 'in.xlsx': workbook({ Data: rows.map((row) => row.split(',').map(cell)) }, { merged: merged.split(' ') }) };
}

describe.each([
  ['two rows', ['shop,Sales', ',units,value'], 'A1:A2 B1:C1', 'shop,units,value', 'a,1,2'],
  ['two rows over text', ['shop,Contact', ',mail,phone'], 'A1:A2 B1:C1', 'shop,mail,phone', 'a,b,c'],
  ['a group beside a plain label', ['shop,Contact', ',mail,phone'], 'B1:C1', 'shop,mail,phone', 'a,b,c'],
  ['a group alone', [',Sales', 'shop,units,value'], 'B1:C1', 'shop,units,value', 'a,1,2'],
  ['a title', ['Staff', 'name,town'], 'A1:B1', 'name,town', 'a,b'],
  [
    'a title and two rows',
    ['Report', 'shop,Sales,,note', ',units,value'],
    'A1:D1 A2:A3 B2:C2 D2:D3',
    'shop,units,value,note',
    'a,1,2,b',
  ],
  ['every cell two rows high', ['shop,units', ''], 'A1:A2 B1:B2', 'shop,units', 'a,1'],
  ['numbers under a group', ['shop,Week', ',1,2'], 'A1:A2 B1:C1', 'shop,1,2', 'a,5,6'],
  [
    'three rows with repeats',
    ['shop,Sales', ',Q1,,Q2', ',n,sum,n,sum'],
    'A1:A3 B1:E1 B2:C2 D2:E2',
    'shop,Sales Q1 n,Sales Q1 sum,Sales Q2 n,Sales Q2 sum',
    'a,1,2,3,4',
  ],
])('a merged header of %s', (_, header, merged, names, record) => {
  const declared = { columns: Object.fromEntries(names.split(',').map((name) => [name, 'string'])) };
  test.each([
    ['inferred', {}],
    ['declared', declared],
  ])('names its %s columns', async (_, options) => {
    const sql = `select ${names.split(',').map((name) => `"${name}"`)} from s`;
    const { rows, accepted } = await read(book([...header, record, record], merged), { ...options, sql });
    expect(rows).toEqual([record, record].map((row) => row.replaceAll(',', '|')));
    expect(accepted.columns).toHaveLength(names.split(',').length);
  });
});

test('a declared column may be named with its group, and a repeated header is no record', async () => {
  const header = ['shop,Sales', ',units,value'];
  const input = book([...header, 'a,1,2', ...header, 'b,3,4'], 'A1:A2 B1:C1 A4:A5 B4:C4');
  const { rows, counts } = await read(input, { columns: { shop: 'string', sales_units: 'integer' } });
  expect([rows, counts]).toEqual([
    ['a|1', 'b|3'],
    [2, 2, 0, 0],
  ]);
});

test('a record under a cell that is merged across is not taken for more of the header', async () => {
  const { rows } = await read(book(['name,,town', 'Ann,Lee,Oslo', 'Jo,Ray,Bern'], 'A1:B1'));
  expect(rows).toEqual(['Ann|Lee|Oslo', 'Jo|Ray|Bern']);
});

test('text that is merged down is given to each record', async () => {
  const { rows, receipt } = await read(book(['area,units', 'north,1', ',2', ',3', 'south,4'], 'A2:A3'));
  expect(rows).toEqual(['north|1', 'north|2', '∅|3', 'south|4']);
  expect(receipt.detected[0]).toEqual({ file: 'in.xlsx', format: 'xlsx', sheet: 'Data', filled_from_merged_cells: 1 });
});

test.each([
  [['item,total', 'a,9', 'b'], 'B2:B3', ['a|9', 'b|∅']],
  [['am,pm', 'closed', 'Al,Jo'], 'A2:B2', ['closed|∅', 'Al|Jo']],
])('in %j the merge %s leaves a null, with a warning', async (sheet, merged, expected) => {
  const { rows, receipt } = await read(book(sheet, merged));
  expect([rows, receipt.detected[0].warning]).toEqual([expected, expect.stringContaining(merged)]);
});
