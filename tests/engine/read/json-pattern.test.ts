import { scratch } from '../../support/scratch';
import { readerIn } from './source';

const read = readerIn(scratch());
const line = (n, text) => ` { "n" :${n},\t"it's é": ${text} }`;
const TEXTS = ['"plain"', '""', 'null', '"a\\"b\\n\\u00e9"', '"😀"', '{"k": [1, "}"]}', 'true', '-1.50e3'];

test.each([
  ['all keys are columns', { n: 'integer', "it's é": 'string' }],
  ['a key is left out', { n: 'integer' }],
])('a letter has the exact text of a record that is laid out like the first, when %s', async (_, columns) => {
  const bad = TEXTS.map((text) => line('"x"', text));
  const { letters, counts } = await read({ 'in.jsonl': [line(1, '"a"'), ...bad].join('\n') }, { columns });
  expect(counts).toEqual([9, 1, 8, 0]);
  expect(letters.map(({ raw }) => raw)).toEqual(bad);
});

test('values read the same whether or not their record is laid out like the first', async () => {
  const columns = { n: 'integer', "it's é": 'string' };
  const records = TEXTS.map((text, n) => line(n, text));
  const alike = await read({ 'in.jsonl': [line(9, 'null'), ...records].join('\n') }, { columns });
  const unlike = await read({ 'in.jsonl': ['{"n":9}', ...records].join('\n') }, { columns });
  expect(alike.rows).toEqual(unlike.rows);
  expect(alike.rows).toContain('3|a"b\né');
});

test('a record that only starts like the first is checked in full', async () => {
  const broken = [line(1, '"a\tb"'), line(1, '"a'), line('01', '"a"'), line(1, 'nul'), `${line(1, '"a"')}x`];
  const twice = line(1, '"a", "n": 2');
  const { letters } = await read({ 'in.jsonl': [line(1, '"a"'), ...broken, twice].join('\n') });
  expect(letters.map(({ error_type, raw }) => [error_type, raw])).toEqual([
    ...broken.map((raw) => ['invalid_json', raw]),
    ['duplicate_key', twice],
  ]);
});
