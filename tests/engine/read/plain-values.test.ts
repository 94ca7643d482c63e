import fc from 'fast-check';
import { FrameFile } from '../../../lib/engine/read/framing/frame-file';
import { isPlain, writePlain } from '../../../lib/engine/read/framing/plain-values';
import { toJson } from '../../../lib/engine/read/transform-values';

const onOneDay = fc.integer({ min: 0, max: 86_400_000 }).map((ms) => new Date(Date.UTC(2024, 2, 1) + ms));
const plain = fc.oneof(
  fc.string(),
  fc.string({ unit: 'binary' }),
  fc.string({ minLength: 3000, maxLength: 5000 }),
  fc.constantFrom(null, true, false, -0, 2 ** 32 - 1, 2 ** 32),
  fc.integer(),
  fc.double({ noNaN: true, noDefaultInfinity: true }),
  fc.bigInt(),
  fc.date({ noInvalidDate: true }),
  onOneDay,
);

test('a plain value is framed as its JSON, and null as an empty cell', () => {
  const property = fc.property(fc.array(plain, { minLength: 1 }), (values) => {
    const out = new FrameFile('never flushed');
    for (const value of values) writePlain(out, value);
    expect(values.every(isPlain)).toBe(true);
    const cells = out.bytes.toString('utf8', 1, out.at).split('\x1f');
    expect(cells).toEqual(values.map((value) => (value === null ? '' : toJson(value))));
  });
  fc.assert(property, { seed: 20_240_301, numRuns: 500 });
});

test.each([[undefined], [Number.NaN], [new Date(Number.NaN)], ['\ud800'], [[]], [{}]])('%p is not plain', (value) => {
  expect(isPlain(value)).toBe(false);
});
