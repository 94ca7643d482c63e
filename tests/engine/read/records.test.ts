import fc from 'fast-check';
import { JsonDocuments } from '../../../lib/engine/read/framing/json-document';
import { scratch } from '../../support/scratch';
import { decide, readerIn } from './source';

const read = (text, options) => readerIn(scratch())({ 'in.json': text }, options);

describe('records', () => {
  test.each([
    ['data.items', '{"items":[{"id":9}],"data":{"n":"]}\\"","items":[{"id":1},{"id":2}],"next":null}}'],
    ['data', '{"data":[{"id":1}]}\n{"data":[]}\n{"data":[{"id":2}]}\n'],
    ['data', '[{"data":[{"id":1}]},{"data":{"id":2}}]'],
    ['$.pages[*].rows', '{"Pages":[{"rows":[{"id":1}]},{"rows":[{"id":2}]}]}'],
    ['1', '[{"page":1},[{"id":1},{"id":2}]]'],
    ['d.odata.value', '\ufeff{"d":{"odata.v\\u0061lue":[{"id":1},{"id":2}]}}'],
  ])('%s finds them in %s', async (records, text) => {
    expect((await read(text, { records })).rows).toEqual(['1', '2']);
  });

  test('a bad record is a dead letter with its own line and text, and takes a fix', async () => {
    const text = '{\r\n "data": [\r\n  {"id": 1},\r\n  {"id": "x"},\r\n  {"error": "busy"},\r\n  7\r\n ]\r\n}';
    const options = { records: 'data', columns: { id: 'integer' } };
    const { letters } = await read(text, options);
    expect(letters.map(({ line, raw, error_type }) => [line, raw, error_type])).toEqual([
      [4, '{"id": "x"}', 'invalid_integer'],
      [5, '{"error": "busy"}', 'no_known_column'],
      [6, '7', 'not_an_object'],
    ]);
    expect((await read(text, { ...options, decisions: [decide(letters[0], '{"id":2}')] })).rows).toEqual(['1', '2']);
  });

  test.each([
    ['{"error":"busy"}', /in.json:1: there are no records at "data.items"/],
    ['{"data":null}', /no records at/],
    ['{"data":{"items":"none"}}', /no records at/],
    ['{"data":{"items":[]}}\n{"data":{}}', /in.json:2: there are no records/],
    ['{"data":{"items":[{"id":1},{"id"', /never ends/],
    ['{"data":{"items":[{"id":1}]},"more":"tr', /never ends/],
    ['{"data":{"items":[{"id":1}}}', /closes nothing/],
    ['{"data":{"items":[]}} Bad Gateway', /not the start of a JSON document/],
  ])('%s fails the date', async (text, message) => {
    await expect(read(text, { records: 'data.items' })).rejects.toThrow(message);
  });

  test('null in place of the array is no records, with a warning', async () => {
    const { counts, receipt } = await read('{"data":null}', { records: 'data' });
    expect([counts[0], receipt.detected[0].warning]).toEqual([0, expect.stringMatching(/"data" is null/)]);
  });

  test('it is refused for a file that is not JSON', async () => {
    await expect(readerIn(scratch())('id\n1\n', { records: 'data' })).rejects.toThrow(/`records` is for JSON/);
  });

  test('a document, and any value beside the records, may be over the record size limit', async () => {
    const text = `{"blob":"${'x'.repeat(17 * 2 ** 20)}","data":[{"id":1}]}`;
    expect((await read(text, { records: 'data' })).rows).toEqual(['1']);
    await expect(read(text)).rejects.toThrow(/record size limit.*`records`/);
  });

  test('wherever the chunks end, it finds the same records and holds back no more than one', () => {
    const value = fc.jsonValue({ maxDepth: 3 });
    const document = fc.record({ a: value, data: fc.array(fc.record({ v: value })), z: value });
    const finds = (whole, indent, size) => {
      const bytes = Buffer.from(JSON.stringify(whole, null, indent).replaceAll('\n', '\r\n'));
      const found = [];
      const documents = new JsonDocuments('data', 'in.json', 1, (chunk, start, end, line) =>
        found.push({ text: chunk.toString('utf8', start, end), line }),
      );
      let held = 0;
      for (let start = 0, end = size; start < bytes.length; end += size) {
        start += documents.read(bytes.subarray(start, end), end >= bytes.length);
        held = Math.max(held, Math.min(end, bytes.length) - start);
      }
      expect(held).toBeLessThanOrEqual(Math.max(8, ...found.map(({ text }) => Buffer.byteLength(text))));
      return found;
    };
    fc.assert(
      fc.property(document, fc.nat(2), fc.integer({ min: 1, max: 9 }), (whole, indent, size) => {
        const found = finds(whole, indent, size);
        expect(found.map(({ text }) => JSON.parse(text))).toEqual(JSON.parse(JSON.stringify(whole.data)));
        expect(found).toEqual(finds(whole, indent, 2 ** 30));
      }),
      { seed: 17, numRuns: 200 },
    );
  });
});

describe('a nested from', () => {
  const from = (path, type = 'string') => ({ type, from: [path] });

  test('reaches into objects and arrays, keeps every digit, and is no drift', async () => {
    const columns = { who: from('user.name'), id: from('user.ids[1]', 'integer'), tag: from('tags.0.t') };
    const text = [
      '{"User":{"Name":"Ann","ids":[1, 9007199254740993 ]},"tags":[{"t":"a"}]}',
      '{"user":{"name":null,"ids":[]},"tags":null}',
    ].join('\n');
    const { rows, receipt } = await read(text, { columns });
    expect([rows, receipt.drift]).toEqual([['Ann|9007199254740993|a', '∅|∅|∅'], undefined]);
  });

  test('the object that it reaches into may be a column too, or have the name of the column', async () => {
    const text = '{"id":1,"user":{"name":"Ann"}}\n{"id":2,"user":{}}';
    expect((await read(text, { columns: { user: 'json', who: from('user.name') } })).rows[0]).toBe(
      '{"name":"Ann"}|Ann',
    );
    expect((await read(text, { columns: { id: 'integer', user: from('user.name') } })).rows).toEqual(['1|Ann', '2|∅']);
  });

  test('a key that is spelled with the dot comes first', async () => {
    const text = '{"user":{"name":"nested"},"user.name":"flat"}';
    expect((await read(text, { columns: { who: from('user.name') } })).rows).toEqual(['flat']);
  });

  test('a record with two values for the column, or with none of the columns, is dead', async () => {
    const text = '{"id":1,"user":{"id":2}}\n{"user":null,"errors":["busy"]}\n{"user":{"id":3}}';
    const { rows, letters } = await read(text, { columns: { id: from('user.id', 'integer') } });
    expect([rows, letters.map(({ error_type }) => error_type)]).toEqual([['3'], ['duplicate_key', 'no_known_column']]);
  });
});
