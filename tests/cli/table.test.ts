import { table } from '../../scripts/terminal/text';

test('columns line up by the width that a terminal gives to CJK text, emoji and combining accents', () => {
  const names = ['Paris', '東京都', '👩‍👩‍👧', 'Le\u0301a'];
  const rows = names.map((name, index) => [name, 10 ** index]);
  expect(table(['name', '件数'], rows).split('\n')).toEqual([
    'name     件数',
    'Paris       1',
    '東京都     10',
    '👩‍👩‍👧        100',
    'Le\u0301a     1,000',
  ]);
});
