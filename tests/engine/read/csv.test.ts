import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { LIMITS } from '../../../lib/core/limits';
import { PlainLines } from '../../../lib/engine/read/framing/csv-plain';
import { scratch } from '../../support/scratch';
import { lines, readerIn } from './source';

const read = readerIn(scratch());
const columns = { id: { type: 'integer', required: true }, name: 'string', unit_price: 'decimal(10,2)' };
const CLEAN = 'id,name,unit_price\n1,Léa,4.50\n2,Jo €,1200.00\n';
const placesOf = ({ letters }) => letters.map(({ line, error_type, raw }) => [line, error_type, raw]);

describe.each([
  ['declared', { columns }],
  ['inferred', {}],
])('with %s columns', (_, options) => {
  test.each(
    Object.entries({
      'semicolons and decimal commas': 'id;name;unit_price\n1;Léa;4,50\n2;Jo €;1.200,00\n',
      'tabs in UTF-16': Buffer.from(`\ufeff${CLEAN.replaceAll(',', '\t')}`, 'utf16le'),
      'UTF-16 with no mark': Buffer.from(CLEAN, 'utf16le').swap16(),
      'Windows-1252': Buffer.from(CLEAN.replace('€', '\x80'), 'latin1'),
      'old Mac line ends': CLEAN.replaceAll('\n', '\r'),
      'blank lines and bare delimiters':
        '\ufeff\nid,name,unit_price\r\n  \r\n1,Léa,4.50\n,,\n2,Jo €,1200.00\r\n"",\n\x1a',
      'a title and reordered headers': 'Prices\n\nUnit Price, ID ,NAME\n4.50,1,Léa\n"1,200.00",2,Jo €',
      'export details above the table': `Exported,2024-03-01\nBy,accounts\n${CLEAN}`,
      'a padded title': `Prices for March,,\n,,\n${CLEAN}`,
      'a sep= line': `sep=|\n${CLEAN.replaceAll(',', '|')}`,
      'two files joined': '\ufeffid,name,unit_price\n1,Léa,4.50\n\ufeff"ID","Name",unit_price\n2,Jo €,1200.00\n',
      'a space after each delimiter': 'id, name, unit_price\n1, "Léa", 4.50\n2, Jo €, 1200.00\n',
      'a delimiter at the end of each line': CLEAN.replaceAll('\n', ',\n'),
      'a delimiter at the end of each record only': 'id,name,unit_price\n1,Léa,4.50,\n2,Jo €,1200.00,\n',
      'thousands of empty columns': CLEAN.replaceAll('\n', `${','.repeat(16_000)}\n`),
      gzip: gzipSync(CLEAN),
    }),
  )('a file with %s reads like a clean one', async (_, content) => {
    const result = await read(content, { ...options, sql: 'select id + 0, name, unit_price::decimal(10,2) from s' });
    expect(result.rows).toEqual(['1|Léa|4.50', '2|Jo €|1200.00']);
    expect(result.counts).toEqual([2, 2, 0, 0]);
    expect(result.accepted.columns).toHaveLength(3);
  });
});

test('the receipt says what was detected', async () => {
  const { receipt } = await read(Buffer.from('Prix\n\nid;nom\n1;Léa\nid;nom\nTotal;1\n', 'latin1'));
  expect(receipt.detected).toEqual([
    expect.objectContaining({
      format: 'csv',
      encoding: 'windows-1252',
      delimiter: ';',
      skipped_lines: 2,
      repeated_headers: 1,
    }),
  ]);
  expect(receipt.detected[0].warning).toMatch(/total.*skip_footer/);
});

test('the fast paths read any lines as the scanner alone does', async () => {
  const cell = fc.constantFrom(...'|a|B|é|""|"a"|"B"|" "|"x,y"| "a"|"a" |a"b|"a"b|"a""b"|"|"\x1f"|"a\nb"'.split('|'));
  const line = fc.tuple(fc.array(cell, { minLength: 1, maxLength: 3 }), fc.constantFrom('\n', '\r\n', '\r'));
  const options = { delimiter: ',', columns: { a: 'string', b: 'string' }, sql: 'select *, _source_line from s' };
  const outcomeOf = async (text) => {
    const { rows, letters, counts } = await read(text, options);
    return { rows, letters, counts };
  };
  for (const some of fc.sample(fc.array(line, { minLength: 2000, maxLength: 2000 }), { seed: 1, numRuns: 5 })) {
    const text = `a,b\n${some.map(([cells, end]) => cells.join() + end).join('')}`;
    const fast = await outcomeOf(text);
    const switchedOff = jest.spyOn(PlainLines.prototype, 'copy').mockReturnValue(-1);
    expect(await outcomeOf(text).finally(() => switchedOff.mockRestore())).toEqual(fast);
    expect(fast.rows.length).toBeGreaterThan(100);
  }
});

test('text keeps its spaces, quotes, line breaks and control characters', async () => {
  const { rows } = await read('id,text\n1, a \n2,"say ""hi"", then\r\ngo"\n3,5" pipe\n4,a\0b\x1fc\x1bn\n5,\\N\n');
  expect(rows).toEqual(['1| a ', '2|say "hi", then\r\ngo', '3|5" pipe', '4|a\0b\x1fc\x1bn', '5|\\N']);
  expect((await read('id,text\n1, a \n2,  \n', { trim: true })).rows).toEqual(['1|a', '2|∅']);
});

test('a dead letter has its physical line and its whole text', async () => {
  const long = `5,${'x'.repeat(30_000)},oops`;
  const content = ['id,name,unit_price', '1,"A\r\nB",1', '', '2,Jo', '3,"C\r\nD",1,1', '4,"E" F,1', long, '6,G,1,'];
  expect(placesOf(await read(content.join('\r\n'), { columns }))).toEqual([
    [5, 'too_few_fields', '2,Jo'],
    [6, 'too_many_fields', '3,"C\r\nD",1,1'],
    [8, 'stray_quote', '4,"E" F,1'],
    [9, 'invalid_decimal', long],
    [10, 'too_many_fields', '6,G,1,'],
  ]);
});

test.each([
  ['is the last of the file', '2,b,c\n3,d,e\n'],
  ['comes before a quoted field', '2,b,c\n3,"d",e\n'],
  ['is closed by an inch mark', '2,b,c\n3,d,5"\n'],
])('an unclosed quote that %s costs one line', async (_, rest) => {
  const result = await read(`id,x,y\n1,"a,b\n${rest}`);
  expect(placesOf(result)).toEqual([[2, 'unclosed_quote', '1,"a,b']]);
  expect(result.counts).toEqual([3, 2, 1, 0]);
});

test('quoted lines that look like records stay inside their field, across many chunks', async () => {
  const content = `a,b,c\r\n${lines(60_000, (i) => `${i},"x\n7,8,9\n7,8,9\n",${'z'.repeat(i % 40)}\r`)}`;
  const { rows } = await read(content, { sql: 'select count(*), count(distinct b), sum(a), max(_source_line) from s' });
  expect(rows).toEqual([`60000|1|${(59_999 * 60_000) / 2}|${2 + 4 * 59_999}`]);
});

test.each([
  ['records wider than the header', 'name,city\nAl,Oslo,x\nJo,Bern,y\n', [2, 0, 2, 0]],
  ['one column whose values hold commas', 'name\nRay, Al\nDoe, Jo\n', [2, 0, 2, 0]],
  ['a header that changes midway', 'id,qty\n1,2\nid,qty,tax\n3,4,5\n6,7,8\n9,1,2\n', [5, 1, 4, 0]],
  ['text above the first number', 'name,qty\nAl,none\nJo,3\nBea,4\n', [3, 3, 0, 0]],
  ['one column whose values hold pipes', 'tags\na|b\nc|d\n', [2, 2, 0, 0]],
  ['a quotation in a tab-separated field', 'id\ttext\n1\t"No" she said\n', [1, 1, 0, 0]],
])('detection drops no record from a file with %s', async (_, content, counts) => {
  expect((await read(content)).counts).toEqual(counts);
});

test('known columns find the header below titles as wide as the table', async () => {
  const content = 'Back,Data 1\nKey,EMA\nMonth,Price\nJan-1983,0.603\nFeb-1983,0.585\n';
  const options = { columns: { month: { type: 'date', format: '%b-%Y' }, price: 'float' } };
  expect((await read(content, options)).rows).toEqual(['1983-01-01|0.603', '1983-02-01|0.585']);
});

describe('a summary above a table', () => {
  const SUMMARY = 'Account,Savings 7-01\nOpening,20.00\nClosing,14.50\n';
  const TABLE = 'Day,Payee,Note,Out\n2024-03-01,Shop,,2.50\n,,tea,\n2024-03-02,Bus,,3.00\n,,fare,\n';

  test.each([
    ['a gap and a title', `${SUMMARY}\nMovements\n${TABLE}`],
    ['no gap', SUMMARY + TABLE],
    ['padding', `${SUMMARY.replaceAll('\n', ',,\n')},,,\nMovements,,,\n${TABLE}`],
  ])('with %s is skipped', async (_, content) => {
    expect((await read(content, { sql: 'select payee, note from s' })).rows).toEqual([
      'Shop|∅',
      '∅|tea',
      'Bus|∅',
      '∅|fare',
    ]);
  });

  test.each([
    ['is a table of its own', `Number,Currency,Opening,Closing\n701,EUR,20.00,14.50\n\n${TABLE}`, {}, 3],
    ['starts with a date', `Statement,Savings\n2024-03-02,14.50\n${TABLE}`, {}, 2],
    ['names groups of columns', `When,What,,Sum\n${TABLE}`, {}, 1],
    ['was pinned', `${SUMMARY}\n${TABLE}`, { pins: { Account: { type: 'string' } } }, 4],
  ])('that %s fails the date until `skip` settles it', async (_, content, options, skip) => {
    await expect(read(content, options)).rejects.toThrow(`Set \`skip: ${skip}\``);
    expect((await read(content, { ...options, skip })).counts).toEqual([4, 4, 0, 0]);
  });
});

test('a first row that reads like a record is not taken for a header', async () => {
  await expect(read('1,Al,4.50\n2,Jo,3.00\n')).rejects.toThrow('header: false');
  expect((await read('1,Al,4.50\n', { header: false, columns })).rows).toEqual(['1|Al|4.50']);
  expect(Object.keys((await read('1,Al\n', { header: false })).types)).toEqual(['column_1', 'column_2']);
  expect((await read('name,1,2\nAl,5,6\n', { header: true })).rows).toEqual(['Al|5|6']);
});

test('options override detection', async () => {
  const content = Buffer.from('a::b\nid::name\n1::\xc8\xe2\xe0\xed\n2::-\nend\nof file\n\n', 'latin1');
  const options = { delimiter: '::', encoding: 'windows-1251', skip: 1, skip_footer: 2, null_values: ['-'] };
  expect((await read(content, { ...options, sql: 'select id, name, _source_line from s' })).rows).toEqual([
    '1|Иван|3',
    '2|∅|4',
  ]);
  await expect(read(content)).rejects.toThrow('Set `encoding`');
});

test('damaged bytes in a UTF-8 file cost their own record', async () => {
  const result = await read(Buffer.concat([Buffer.from('id,name\n1,Léa\n2,Zoé\n3,caf'), Buffer.from([0xe9])]));
  expect(result.rows).toEqual(['1|Léa', '2|Zoé']);
  expect(placesOf(result)).toEqual([[4, 'invalid_encoding', '3,caf\ufffd']]);
});

test('files with different layouts match by name and keep their order', async () => {
  const files = {
    'a.csv': 'x,y\n1,2.5\n',
    'b.tsv': 'Y\tX\n4,5\t3\n',
    'c.csv': 'x,y',
    'd.csv': 'x,y\n5,6\n',
    'e.csv': '',
  };
  const { rows } = await read(files, { sql: 'select x, y::float, _source_file from s' });
  expect(rows).toEqual(['1|2.5|a.csv', '3|4.5|b.tsv', '5|6.0|d.csv']);
});

test('a header with no rows is an empty day, and so is no file', async () => {
  for (const input of ['id,name,unit_price\n', {}]) {
    const result = await read(input, { columns, sql: 'select count(*), sum(unit_price) from s' });
    expect([result.counts, result.rows]).toEqual([[0, 0, 0, 0], ['0|∅']]);
  }
});

test.each([
  ['an empty file', '', /in\.csv is empty.*if_missing/],
  ['a missing required column', 'ident,name\n1,Al\n', /lacks the required column "id"/],
  ['two headers for one column', 'id,Unit Price,unit_price\n1,2,3\n', /"Unit Price".*"unit_price"/],
  ['a cut-off gzip file', gzipSync(CLEAN).subarray(0, 40), /in\.csv is a cut-off/],
  ['an error page', '<!DOCTYPE html><p>Not found', /HTML/],
  ['a record over the limit', `id\n${'9'.repeat(LIMITS.recordBytes + 1)}\n`, /in\.csv:2: .*record size limit/],
  [
    'too many columns',
    `id,${lines(LIMITS.columns, (i) => `c${i}`).replaceAll('\n', ',')}\n`,
    /more columns than the limit/,
  ],
])('%s fails the date by name', async (_, content, message) => {
  await expect(read(content, { columns })).rejects.toThrow(message);
});

test('a file with none of the declared columns fails the date', async () => {
  await expect(read('x,y\n1,2\n', { columns: { id: 'integer' } })).rejects.toThrow("none of the source's columns");
});

test.each(['', '\n', '\x1f', '""'])('a long cell keeps a %j at its end', async (mark) => {
  const long = 'é'.repeat(3000);
  const { rows } = await read(`a,b\n"${long}${mark}",1\n`);
  expect(rows).toEqual([`${long}${mark.slice(0, 1)}|1`]);
});
