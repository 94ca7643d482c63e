import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { eachMessage, lineOf } from '../../../lib/engine/read/framing/message-line';
import { scratch } from '../../support/scratch';

const path = join(scratch(), 'messages');
const text = fc.string({ unit: fc.constantFrom('a', 'é', '🚲', '"', '\\', '\n', '\r', '\t', '\0', '"}', '\u2028') });
const message = fc.record({ id: text, publish_time: text, attributes: fc.dictionary(text, text), data: text });

const landed = ({ data, ...envelope }) => Buffer.concat(lineOf(envelope, Buffer.from(data)));
const asJson = (whole) => Buffer.from(`${JSON.stringify(whole)}\n`);

async function readBack(lines) {
  const [bytes, messages] = [Buffer.concat(lines), []];
  writeFileSync(path, bytes);
  await eachMessage({ path, start: 0, end: bytes.length }, undefined, (envelope, data) => {
    messages.push({ ...envelope, data: data.toString() });
  });
  return messages;
}

test('messages are read back as they landed, from lines of either form in one file', async () => {
  const property = fc.asyncProperty(fc.array(fc.tuple(message, fc.constantFrom(landed, asJson))), async (pairs) => {
    expect(await readBack(pairs.map(([whole, form]) => form(whole)))).toEqual(pairs.map(([whole]) => whole));
  });
  await fc.assert(property, { seed: 20_240_301, numRuns: 200 });
});

test('a message may be longer than one read of the file', async () => {
  const messages = [700_000, 1_500_000, 1].map((size) => ({ id: `${size}`, data: 'é'.repeat(size) }));
  expect(await readBack(messages.map(landed))).toEqual(messages);
});
