import { encode } from 'iconv-lite';
import { bomOf, decodeText } from '../../lib/engine/encoding';

const TEXT = 'select 1 -- Léa’s €\n';

test.each(['utf-8', 'utf-16le', 'utf-16be', 'utf-32le', 'utf-32be'])('a byte-order mark names %s', (encoding) => {
  const bom = encode('\ufeff', encoding);
  for (const text of ['', TEXT, '東京']) {
    const bytes = Buffer.concat([bom, encode(text, encoding)]);
    expect(bomOf(bytes)).toEqual({ encoding, length: bom.length });
    expect(decodeText(bytes)).toBe(text);
  }
});

test.each(['utf-8', 'utf-16le', 'utf-16be', 'windows-1252'])('%s is read with no byte-order mark', (encoding) => {
  for (const text of [TEXT, `ÿ${TEXT}`]) {
    expect(bomOf(encode(text, encoding))).toBeUndefined();
    expect(decodeText(encode(text, encoding))).toBe(text);
  }
});
