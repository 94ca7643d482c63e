import fc from 'fast-check';
import { lineOf } from '../../lib/pipeline/stream/message-line';

const text = fc.string({ unit: fc.constantFrom('a', 'é', '🚲', '"', '\\', '\n', '\0', '"}') });
const message = fc.record({ id: text, publish_time: text, attributes: fc.dictionary(text, text), data: text });

test('a message lands as a line of its JSON', () => {
  const property = fc.property(message, ({ data, ...envelope }) => {
    expect(lineOf(envelope, Buffer.from(data)).toString()).toBe(`${JSON.stringify({ ...envelope, data })}\n`);
  });
  fc.assert(property, { seed: 20_240_301, numRuns: 500 });
});
