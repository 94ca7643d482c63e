import { scratch } from '../../support/scratch';
import { decide, readerIn } from './source';
import { workbook } from './workbook';

const read = (input, options) => readerIn(scratch())(input, options);
const trailer = { match: '^TRAILER,(?<rows>\\d+),(?<amount>[^,]+)' };
const options = { trailer, columns: { id: 'integer', amount: 'decimal(10,2)' } };

describe('a trailer', () => {
  test.each([
    ['CSV', { 'in.csv': 'id,amount\r\n1,1.50\r\n2,2.50\r\nTRAILER,0002,4.0\r\n\r\n' }],
    ['JSON lines', { 'in.jsonl': '{"id":1,"amount":1.5}\n{"id":2,"amount":2.5}\nTRAILER,2,4' }],
    [
      'a sheet',
      {
        'in.xlsx': workbook({
          S: [
            ['id', 'amount'],
            [1, 1.5],
            [2, 2.5],
            ['TRAILER', 2, 4],
          ],
        }),
      },
    ],
    [
      'each file',
      {
        'a.csv': 'id,amount\n1,1.50\nTRAILER,1,1.50',
        'b.csv': 'id,amount\nTRAILER,0,0.00',
        'c.csv': 'id,amount\n2,2.50\nTRAILER,1,2.50',
      },
    ],
  ])('of %s is checked, shown, and no record', async (_, files) => {
    const { rows, receipt } = await read(files, options);
    expect([rows, receipt.detected[0].trailer]).toEqual([['1|1.50', '2|2.50'], expect.stringMatching(/^TRAILER/)]);
  });

  test.each([
    ['', /in.csv has no trailer/],
    ['id,amount\n1,1.50\n2,2.', /in.csv has no trailer/],
    ['id,amount\n1,1.50\nTRAILER,2,1.50\n', /has 1 record, but its trailer says 2/],
    ['id,amount\n1,1.50\nTRAILER,1,1.51\n', /the sum of "amount" is not the one in its trailer/],
    ['id,amount\n1,1.50\nTRAILER,1,n/a\n', /the sum of "amount"/],
    ['id,amount\nTRAILER,0,1.00\n', /the sum of "amount"/],
  ])('fails the date on %j', async (text, message) => {
    await expect(read(text, options)).rejects.toThrow(message);
  });

  test('sums inferred columns, decimal commas and amounts exactly', async () => {
    const match = '^T;(?<Net_Sum>.+)';
    expect((await read('id;Net Sum\n1;0,1\n2;1.000,2\nT;1.000,30', { trailer: { match } })).counts[1]).toBe(2);
    expect((await read('id,amount\n1,(£4.00)\n2,£1.50\nTRAILER,2,2.50-', options)).counts[1]).toBe(2);
  });

  test('counts dead, fixed and discarded records as they came', async () => {
    const text = 'id,amount\nx,1.00\ny,2.00\n3,4.00\nTRAILER,3,7.00\n';
    const first = await read(text, options);
    const decisions = [decide(first.letters[0], '1,100.00'), decide(first.letters[1], null)];
    const { rows, warnings } = await read(text, { ...options, decisions });
    expect([first.warnings, rows, warnings]).toEqual([[], ['1|100.00', '3|4.00'], []]);
  });

  test.each(['1,abc', '1,2,3'])('warns that the sum was not checked when a record is %s', async (record) => {
    const { counts, warnings } = await read(`id,amount\n${record}\n2,2.00\nTRAILER,2,9.00\n`, options);
    expect([counts, warnings]).toEqual([
      [2, 1, 1, 0],
      [expect.stringMatching(/sum of "amount" was not checked: 1 record/)],
    ]);
  });

  test('may stand above or below a footer', async () => {
    for (const end of ['TRAILER,1,1.50\nEnd of report', 'End of report\nTRAILER,1,1.50']) {
      const { rows, receipt } = await read(`id,amount\n1,1.50\n${end}`, { ...options, skip_footer: 1 });
      expect([rows, receipt.detected[0].footer]).toEqual([['1|1.50'], 'End of report']);
    }
  });

  test('is refused with a group that names no column, a broken pattern, or Parquet', async () => {
    const text = 'id,amount\n1,1\nT1';
    await expect(read(text, { trailer: { match: 'T(?<amont>1)' } })).rejects.toThrow(/Did you mean "amount"/);
    await expect(read(text, { trailer: { match: '(?P<rows>1)' } })).rejects.toThrow(/Write a named group/);
    await expect(read({ 'in.parquet': { select: '1 as id' } }, options)).rejects.toThrow(/is Parquet/);
  });
});

describe('a line that skip_footer drops is shown', () => {
  test.each([
    [{ 'in.csv': 'id,who,n\n1,Ann,5\nPrinted on 1 March\n' }, 'Printed on 1 March', false],
    [{ 'in.csv': 'who,n\nAnn,5\nTotal,5\n' }, 'Total,5', false],
    [{ 'in.csv': 'id,who,n\n1,Ann,5\nEND,,1\n' }, 'END,,1', false],
    [{ 'in.csv': 'id,who,n\n1,Ann,5\n2,"Bo, Jr",6\n' }, '2,"Bo, Jr",6', true],
    [{ 'in.csv': 'id,who,n\n1,Ann,5\n' }, '1,Ann,5', true],
    [{ 'in.jsonl': '{"id":1}\n{"id":2}\n' }, '{"id":2}', true],
    [
      {
        'in.xlsx': workbook({
          S: [
            ['who', 'n'],
            ['Ann', 5],
            ['Bo', 6],
          ],
        }),
      },
      'Bo,6',
      true,
    ],
    [
      {
        'in.xlsx': workbook({
          S: [
            ['who', 'n'],
            ['Ann', 5],
            ['Total', 5],
          ],
        }),
      },
      'Total,5',
      false,
    ],
  ])('with a warning only if it reads like a record: %#', async (files, footer, warns) => {
    const { receipt, warnings } = await read(files, { skip_footer: 1 });
    expect([receipt.detected[0].footer, /reads like a record/.test(warnings.join())]).toEqual([footer, warns]);
  });
});
