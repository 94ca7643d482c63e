import fc from 'fast-check';
import { FrameFile } from '../../../lib/engine/read/framing/frame-file';
import { THREADS } from '../../../lib/engine/read/framing/ranges';
import { scratch } from '../../support/scratch';
import { decide, lines, readerIn } from './source';

const read = readerIn(scratch());
const USUAL = { ...THREADS };
const sql = 'select _source_file, _source_line, * exclude (_source_file, _source_line) from s';

/** Reads on one thread and on three, which must agree. Gives the result, and how many threads' work was kept. */
async function readBothWays(input, options = {}) {
  const outcome = () => read(input, { sql, ...options }).catch((error) => ({ error: error.message }));
  const alone = await outcome();
  const append = jest.spyOn(FrameFile.prototype, 'append');
  Object.assign(THREADS, { most: 3, rangeBytes: 8, leadBytes: 1 });
  try {
    expect(await outcome()).toEqual(alone);
    return { ...alone, kept: append.mock.calls.length };
  } finally {
    Object.assign(THREADS, USUAL);
    append.mockRestore();
  }
}

test('each thread frames its share of CSV files, with their lines, letters and repeated headers', async () => {
  const row = (id) => (id === 250 ? 'id,note' : id % 50 === 7 ? 'x,twin' : `${id},${id === 280 ? '"a\x1fb"' : 'n'}`);
  const text = `id,note\r\n${lines(300, (id) => `${row(id)}\r`)}`;
  const result = await readBothWays({ 'a.csv': text, 'b.csv': text }, { columns: { id: 'integer', note: 'string' } });
  expect(result).toMatchObject({ kept: 4, counts: [598, 586, 12, 0] });
  expect(result.rows).toContain('b.csv|282|280|a\x1fb');
  expect(result.receipt.detected[0].repeated_headers).toBe(1);
  expect(new Set(result.letters.map(({ id }) => id)).size).toBe(12);
});

test('a thread that starts inside a quoted field invents no rows', async () => {
  const inner = lines(100, (id) => `${id},inner`);
  const text = `id,note\n0,"a,b"\n1,"c,d"\n2,"${inner}"\n${lines(100, (id) => `${id + 3},outer`)}`;
  expect(await readBothWays(text, { quote: '"' })).toMatchObject({ kept: 1, counts: [103, 103, 0, 0] });
});

test('lines that end in a lone CR keep their numbers', async () => {
  const { rows, kept } = await readBothWays(`id\n0\n1\r2\r${lines(100, (id) => id + 3)}`);
  expect([kept, rows.at(-1)]).toEqual([0, 'in.csv|104|102']);
});

test('JSON keys that first show in later shares keep their own columns', async () => {
  const withKeys = (keyOf) => ({ 'in.jsonl': lines(90, (id) => `{"id":${id + 10},"${keyOf(id)}":1}`) });
  const sameOrder = await readBothWays(withKeys((id) => (id < 40 ? 'a' : 'b')));
  expect([sameOrder.kept, sameOrder.rows.at(-1)]).toEqual([2, 'in.jsonl|90|99|∅|1']);
  const otherOrder = await readBothWays(withKeys((id) => (id < 40 ? 'a' : id < 50 ? 'b' : 'c')));
  expect([otherOrder.kept, otherOrder.rows.at(-1)]).toEqual([1, 'in.jsonl|90|99|∅|∅|1']);
  const declared = await readBothWays(
    withKeys((id) => (id < 80 ? 'a' : 'z')),
    { columns: { id: 'integer' } },
  );
  expect([declared.kept, declared.receipt.drift.added]).toEqual([2, ['a', 'z']]);
});

test('an error in a later share is reported as on one thread', async () => {
  const wide = JSON.stringify(Object.fromEntries(Array.from({ length: 5000 }, (_, key) => [`k${key}`, 1])));
  const { error } = await readBothWays({ 'in.jsonl': `${lines(12_000, (id) => `{"id":${id}}`)}${wide}\n` });
  expect(error).toMatch(/more columns than the limit/);
});

test('a fix reaches the right one of identical records', async () => {
  const [text, columns] = [`id\n${lines(90, (id) => (id % 30 === 5 ? 'x' : id))}`, { id: 'integer' }];
  const { letters } = await readBothWays(text, { columns });
  const { rows } = await readBothWays(text, { columns, decisions: [decide(letters[2], '-1')] });
  expect(rows.filter((row) => row.endsWith('|-1'))).toEqual(['in.csv|67|-1']);
});

test('any bytes read the same on several threads as on one', () => {
  const noise = (units) => fc.array(fc.constantFrom(...units), { minLength: 30, maxLength: 60 });
  const csv = noise([...',"\n\n\r a\\', '1,2\n', '3,"b\nc"\n', 'id,note\n', '\ufeff', '\r\n']);
  const json = noise(['{"a":1}\n', '{"a":"x"}\n', '{"b":2,"a":null}\n', '{"c":[1]}\r\n', '\n', '{', '\ufeff']);
  const input = fc.oneof(
    csv.map((parts) => ({ 'in.csv': `id,note\n${parts.join('')}` })),
    json.map((parts) => ({ 'in.jsonl': `{"a":0}\n${parts.join('')}` })),
  );
  const property = fc.asyncProperty(input, async (files) => void (await readBothWays(files)));
  return fc.assert(property, { seed: 20_240_301, numRuns: 12 });
});
