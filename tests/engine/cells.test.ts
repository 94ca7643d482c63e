import fc from 'fast-check';
import { CsvForm } from '../../lib/engine/cells/csv-form';
import { JSON_FORM } from '../../lib/engine/cells/json-form';

const value = fc.string({ unit: fc.constantFrom(...'aN0 ,;|\t"\'\\\r\né😀'), minLength: 1 });

test.each([
  [{ delimiter: ',', quote: '"', escape: 'none' }, ' "a,""1""" ', '"c"'],
  [{ delimiter: ';', quote: "'", escape: '\\' }, "'a\\'1'", 'C:\\temp'],
  [{ delimiter: '\t', quote: 'none', escape: '\\' }, 'a\\t1', '\\N'],
  [{ delimiter: '||', quote: '"', escape: 'none' }, 'a|1', 'c'],
  [{ delimiter: ',', quote: '"', escape: 'none', isSpaced: true }, 'a', ' c'],
])('in the dialect %j an edited cell reads back as given, and the others keep their spelling', (dialect, a, c) => {
  const form = new CsvForm(dialect, ['a', 'b', 'c']);
  const text = [a, 'old', c].join(dialect.delimiter);
  const property = fc.property(value, (value) => {
    const edited = form.edit(text, [{ name: 'b', value }]);
    expect(form.cells(edited)).toEqual(form.cells(text).with(1, { name: 'b', value }));
    expect([edited.startsWith(a + dialect.delimiter), edited.endsWith(dialect.delimiter + c)]).toEqual([true, true]);
  });
  fc.assert(property, { seed: 1 });
});

test('a short CSV record grows to the edited cell, and a long or broken one has no cells', () => {
  const form = new CsvForm({ delimiter: ',', quote: '"', escape: 'none' }, ['a', 'b', 'c']);
  expect(form.edit('1', [{ name: 'c', value: '3' }])).toBe('1,,3');
  expect(['1,2,3,4', '1,"2', '1,2,3\n4,5,6'].map((text) => form.cells(text))).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
});

test('a value that a file with no quotes cannot hold is refused', () => {
  const form = new CsvForm({ delimiter: '|', quote: 'none', escape: 'none' }, ['a', 'b']);
  expect(() => form.edit('1|2', [{ name: 'a', value: 'x|y' }])).toThrow('no quotes or escapes');
});

test.each([
  ['s', '7', '{ "big": 12345678901234567890.10, "s": "7", "n": 1, "o": {"k": [1]} }'],
  ['n', '2.50', '{ "big": 12345678901234567890.10, "s": "\\u00e9", "n": 2.50, "o": {"k": [1]} }'],
  ['n', '1, "x": 2', '{ "big": 12345678901234567890.10, "s": "\\u00e9", "n": "1, \\"x\\": 2", "o": {"k": [1]} }'],
  ['o', null, '{ "big": 12345678901234567890.10, "s": "\\u00e9", "n": 1, "o": null }'],
  ['new', 'x', '{ "big": 12345678901234567890.10, "s": "\\u00e9", "n": 1, "o": {"k": [1]} ,"new":"x"}'],
])('setting the JSON member %s to %j changes nothing else', (name, value, expected) => {
  const text = '{ "big": 12345678901234567890.10, "s": "\\u00e9", "n": 1, "o": {"k": [1]} }';
  expect(JSON_FORM.edit(text, [{ name, value }])).toBe(expected);
});
