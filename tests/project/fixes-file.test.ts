import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import fc from 'fast-check';
import { exportLetters, FileFixes } from '../../lib/project/fixes-file';
import { scratch } from '../support/scratch';

const folder = scratch();
const file = join(scratch(), 'fixes');

async function fixesIn(content) {
  writeFileSync(file, content);
  const fixes = await FileFixes.read(file, folder);
  const all = [...fixes.keys()].map((id) => ({ id, raw: fixes.get(id) }));
  fixes.close();
  return all;
}

async function exported(letters, format) {
  let text = '';
  for await (const part of exportLetters([letters], format)) text += part;
  return text;
}

test.each(['jsonl', 'csv'])('any raw text comes back from a %s export as it was', (format) => {
  const raw = fc
    .string({ unit: fc.constantFrom(...'\'"=+-@1,;. \t\r\né😀\\'), minLength: 1 })
    .filter((text) => text.trim());
  const property = fc.asyncProperty(fc.array(raw, { minLength: 1 }), async (raws) => {
    const fixes = raws.map((text, index) => ({ id: `d${index}`, raw: text }));
    expect(await fixesIn(await exported(fixes, format))).toEqual(fixes);
  });
  return fc.assert(property, { seed: 1, numRuns: 200 });
});

test('no cell of a CSV export can run as a formula or turn into a number', async () => {
  const text = await exported([{ id: 'd1', raw: '007,1', error_message: '=1+1', file: '@x' }], 'csv');
  expect(text).toContain(`"d1","'007,1","'=1+1"`);
  expect(text).toContain(`"'@x"`);
});

test('an export shows the latest fix in place of the original', async () => {
  const text = await exported([{ id: 'd1', raw: 'old', fix: 'new' }], 'jsonl');
  expect(await fixesIn(text)).toEqual([{ id: 'd1', raw: 'new' }]);
});

test.each(
  Object.entries({
    'semicolons in Windows-1252': Buffer.from('ID;Raw\r\nD1;2,Léa\r\n;\r\n', 'latin1'),
    'tabs in UTF-16, under a title': Buffer.from('\ufeffFixes\n\nraw\tid\n2,Léa\td1\n', 'utf16le'),
    'a space after each comma': 'id, raw\nd1, "2,Léa"\n',
    'an indented JSON array': JSON.stringify([{ id: 'd1', raw: '2,Léa' }], null, 2),
    'JSON lines that repeat a fix': '\ufeff{"id":"d1","raw":"2,Léa"}\r\n\r\n{"id":"d1","raw":"2,Léa"}',
  }),
)('fixes saved as %s are read', async (_, content) => {
  expect(await fixesIn(content)).toEqual([{ id: 'd1', raw: '2,Léa' }]);
});

test.each([
  ['id,raw\nd1,2,Al\n', /fixes:2: more cells/],
  ['id,raw\nd1,\n', /fixes:2: .*dlq discard d1/],
  ['{"raw":"x"}', /fixes:1: a fix needs the "id"/],
  ['{"id":"d1","raw":"x"}\n{"id":"d1","raw":"y"}', /fixes:2: d1 has two different fixes/],
  ['{"id":"d1","raw":"x"}\n{"id"', /fixes:2: not valid JSON/],
  ['a,b\n1,2\n', /columns "id" and "raw"/],
])('%j is refused with its line and reason', async (content, message) => {
  await expect(fixesIn(content)).rejects.toThrow(message);
});

const many = Array.from({ length: 9000 }, (_, n) => ({ id: `d${n}`, raw: `${n},${'é😀'.repeat(n % 20)}` }));

test.each([
  ['jsonl', 'utf8'],
  ['csv', 'utf16le'],
])('a long %s file in %s is read whole, wherever its pieces end', async (format, encoding) => {
  expect(await fixesIn(Buffer.from(await exported(many, format), encoding))).toEqual(many);
});

test('a mistake far into a file is given its line, even if a piece ends between CR and LF', async () => {
  const text = `{"id":"d1","raw":"x"}${'\r\n'.repeat(100_000)}{"id":"d1","raw":"y"}`;
  await expect(fixesIn(text)).rejects.toThrow('fixes:100001: d1 has two different fixes');
});

test('a file is read as Windows-1252 even if only its end shows that', async () => {
  const text = `id,raw,note\nd1,Ã©,${'x'.repeat(200_000)}\nd2,é`;
  expect((await fixesIn(Buffer.from(text, 'latin1'))).map(({ raw }) => raw)).toEqual(['Ã©', 'é']);
});

test('a quote that is never closed is refused', async () => {
  await expect(fixesIn('id,raw\nd1,"x\n')).rejects.toThrow('not valid CSV');
});

test('fixes may come through a pipe', async () => {
  const pipe = join(scratch(), 'pipe');
  execFileSync('mkfifo', [pipe]);
  const [fixes] = await Promise.all([FileFixes.read(pipe, folder), writeFile(pipe, 'id,raw\nd1,x\n')]);
  expect(fixes.get('d1')).toBe('x');
});
