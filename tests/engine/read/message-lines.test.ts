import fc from 'fast-check';
import { lineOf, messageIn } from '../../../lib/engine/read/message-lines';

const text = fc.string({ unit: fc.constantFrom('a', 'é', '🚲', '"', '\\', '\n', '\0', '}', ',', '},"data":"', '"}') });
const message = fc.record({
  id: text,
  publish_time: fc.constant('2024-03-01T12:00:00.000Z'),
  attributes: fc.dictionary(fc.oneof(text, fc.constant('data')), text),
  data: text,
});

test('a landed message is its JSON, and reads back whatever the order of its members', () => {
  const property = fc.property(message, ({ data, ...envelope }) => {
    const line = JSON.stringify({ ...envelope, data });
    expect(lineOf(envelope, Buffer.from(data)).toString()).toBe(`${line}\n`);
    const { id, ...others } = envelope;
    for (const form of [line, JSON.stringify({ ...others, data, id }), JSON.stringify({ data, ...envelope })])
      expect(messageIn(Buffer.from(form))).toEqual({ envelope, data: Buffer.from(data) });
  });
  fc.assert(property, { seed: 20_240_301, numRuns: 500 });
});
