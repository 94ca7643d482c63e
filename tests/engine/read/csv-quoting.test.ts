import { scratch } from '../../support/scratch';
import { decide, lines, readerIn } from './source';

const read = readerIn(scratch());
const sql = 'select text from s';
const table = (delimiter, texts) => `id${delimiter}text\n${lines(texts.length, (i) => `${i}${delimiter}${texts[i]}`)}`;
const BACKSLASH = '\\';

test.each([
  ['tabs and no quoting', '\t', ['"Night', 'plain', '7"', '"Hi" there', '"Hi"'], null, { quote: 'none' }],
  ['tabs and quoting', '\t', ['"a\tb"', '"c\nd"', '"5"""'], ['a\tb', 'c\nd', '5"'], { quote: '"' }],
  [
    'an address over two lines',
    ',',
    ['"1 Main St\nOslo, Norway"', 'b'],
    ['1 Main St\nOslo, Norway', 'b'],
    { quote: '"' },
  ],
  [
    'Spark',
    ',',
    ['"12\\" pipe"', '"a\\\\b, c\\\\"', 'C:\\temp\\'],
    ['12" pipe', 'a\\b, c\\', 'C:\\temp\\'],
    { escape: BACKSLASH },
  ],
  ['Spark with tabs', '\t', ['"say \\"hi\\""', '"7\\""'], ['say "hi"', '7"'], { quote: '"', escape: BACKSLASH }],
  [
    'PostgreSQL',
    '\t',
    ['a\\tb\\nc\\\\N', '\\N', '"q'],
    ['a\tb\nc\\N', '∅', '"q'],
    { quote: 'none', escape: BACKSLASH },
  ],
  ['PostgreSQL with commas', ',', ['a\\,b', 'c\\nd'], ['a,b', 'c\nd'], { quote: 'none', escape: BACKSLASH }],
  ['MySQL', '\t', ['a\\\tb', 'c\\\nd', 'e\r\\\nf\\0'], ['a\tb', 'c\nd', 'e\r\nf\0'], { escape: BACKSLASH }],
  ['MySQL with quotes', ',', ['"a\\\\b"', '\\N', '"c\\\nd"'], ['a\\b', '∅', 'c\nd'], { quote: '"', escape: BACKSLASH }],
  ['paths and tabs', '\t', ['C:\\temp\\new', '\\\\host\\share\\'], null, {}],
  ['paths in quotes', ',', ['"C:\\a, b\\"', '"\\\\host\\x"'], ['C:\\a, b\\', '\\\\host\\x'], { quote: '"' }],
  ['JSON in a field', ',', ['"{""a"":""x\\""y\\\\""}"'], ['{"a":"x\\"y\\\\"}'], { quote: '"' }],
])('%s: the file reads with no option', async (_, delimiter, written, meant, detected) => {
  const { rows, receipt } = await read(table(delimiter, written), { sql });
  expect([rows, receipt.dead, receipt.detected[0].warning]).toEqual([meant ?? written, 0, undefined]);
  expect(receipt.detected[0]).toMatchObject(detected);
});

test.each([
  ...['\t', '|', ','].map((delimiter) => [delimiter, ['"Night', 'plain', '7"'], { quote: 'none' }, null]),
  ['\t', ['"Heroes"', '7" single', 'x'], { quote: 'none' }, null],
  ['\t', ['a\\nb'], { escape: BACKSLASH }, ['a\nb']],
  ['\t', ['a\\nb'], { escape: 'none' }, null],
  [',', ['"7\\" single"', '"a\\b"'], { escape: BACKSLASH }, ['7" single', 'a\\b']],
])('with %j, %j fails the date until %j settles it', async (delimiter, written, option, meant) => {
  const content = table(delimiter, written);
  await expect(read(content)).rejects.toThrow(new RegExp(`^in\\.csv:2: .*\`${Object.keys(option)}: `));
  expect((await read(content, { ...option, sql })).rows).toEqual(meant ?? written);
});

test.each([
  [',', ['"a\\\\b, c"'], /line 2 .*set escape/],
  ['\t', ['"Heroes"', 'a', 'b'], /line 2 .*set quote: none/],
  [',', ['"a,b"', '"c,d"', '"Night', '7"'], /line 4 .*set quote: none/],
])('with %j, %j is valid CSV and gets a warning', async (delimiter, written, warning) => {
  expect((await read(table(delimiter, written))).receipt.detected[0].warning).toMatch(warning);
});

test('evidence far down a file counts', async () => {
  const content = `id,text\n${lines(90_000, (i) => `${i},"a, b"`)}0,"7\\" single"\n`;
  const { rows } = await read(content, { sql: 'select text, count(*) from s group by 1 order by 1' });
  expect(rows).toEqual(['7" single|1', 'a, b|90000']);
});

test('a letter keeps its escapes and its line, and its fix is read by the same rules', async () => {
  const content = 'id\ttext\n1\ta\\\nb\nx\tc\\\td\n';
  const columns = { id: 'integer', text: 'string' };
  const [letter] = (await read(content, { columns })).letters;
  expect([letter.line, letter.raw]).toEqual([4, 'x\tc\\\td']);
  const { rows } = await read(content, { columns, decisions: [decide(letter, '2\t"c\\td')] });
  expect(rows).toEqual(['1|a\nb', '2|"c\td']);
});

test('other marks can be stated', async () => {
  const options = { quote: "'", escape: '^', sql };
  expect((await read(table(',', ["'a,^'b'", '"c"', "'d'"]), options)).rows).toEqual(["a,'b", '"c"', 'd']);
  await expect(read('a\n', { quote: 'double' })).rejects.toThrow('one punctuation mark');
});

test.each([
  ['no quotes', 'id,text\n1,a\n2,\\N\n'],
  ['quotes', 'id,text\n1,"a"\n2,\\N\n'],
])('in standard CSV with %s, a lone \\N stays text', async (_, text) => {
  const { rows, ...rest } = await read(text);
  expect(rows).toEqual(['1|a', '2|\\N']);
  expect(JSON.stringify(rest)).toContain('add it to null_values');
});
