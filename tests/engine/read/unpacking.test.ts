import { gzipSync } from 'node:zlib';
import { scratch } from '../../support/scratch';
import { readerIn } from './source';
import { workbook, zip } from './workbook';

const read = (input, options) => readerIn(scratch())(input, options);

// Made by `printf 'id\n1\n2\n' | zstd`, by `yes 1 | head -500000 | zstd`, and by `zstd </dev/null`.
const SMALL = Buffer.from('KLUv/QRYOQAAaWQKMQoyCunNU1c=', 'base64');
const ONES = Buffer.from(
  'KLUv/QRYVAAAEDEKAQD7/+UOC0wAAAgxAQD8/zkQAkwAAAgxAQD8/zkQAkwAAAgxAQD8/zkQAkwAAAgxAQD8/zkQAkwAAAgxAQD8/zkQAkwAAAgxAQD8/zkQAk0AAAgxAQA8QjkQAtrqLkY=',
  'base64',
);
const NOTHING = Buffer.from('KLUv/SQAAQAAmenYUQ==', 'base64');

describe('zstd', () => {
  test('a file reads as what it holds, over any number of frames', async () => {
    const { rows, receipt } = await read(
      { 'in.csv.zst': Buffer.concat([SMALL, ONES]) },
      { sql: 'select sum(id) from s' },
    );
    expect([rows, receipt.detected[0]]).toMatchObject([['500003'], { format: 'csv', compression: 'zstd' }]);
  });

  test('a file that is cut off or altered fails the date', async () => {
    const altered = Buffer.from(SMALL.toString('latin1').replace('2', '3'), 'latin1');
    for (const bytes of [
      SMALL.subarray(0, -1),
      SMALL.subarray(0, -6),
      altered,
      Buffer.concat([SMALL, Buffer.from('junk!')]),
    ])
      await expect(read({ 'in.csv.zst': bytes })).rejects.toThrow(/in.csv.zst is a cut-off or damaged zstd file/);
  });

  test('a file that holds nothing is known to be blank', async () => {
    expect((await read({ 'in.jsonl.zst': NOTHING })).blankFile).toBe('in.jsonl.zst');
  });
});

describe('zip', () => {
  test('each member is a file of its own format, in name order, and hidden ones are left out', async () => {
    const archive = zip({
      'b/2.jsonl': '{"id":2}\n{"id":"x"}',
      'a.csv': 'id\n1\n',
      'b/': '',
      'c.csv.gz': gzipSync('id\n3\n'),
      'd.xlsx': workbook({ S: [['id'], [4]] }),
      '.DS_Store': 'x',
      '__MACOSX/._a.csv': 'x',
    });
    const sql = 'select id, _source_file from s';
    const { rows, letters } = await read({ 'in.zip': archive }, { columns: { id: 'integer' }, sql });
    expect(rows).toEqual(['1|in.zip/a.csv', '2|in.zip/b/2.jsonl', '3|in.zip/c.csv.gz', '4|in.zip/d.xlsx']);
    expect(letters).toMatchObject([{ file: 'in.zip/b/2.jsonl', line: 2 }]);
  });

  test('an archive that is cut off, altered, empty or locked fails the date', async () => {
    const whole = zip({ 'a.csv': 'id\n1\n' });
    const directory = whole.indexOf('PK\x01\x02');
    const flipped = (at) => Buffer.from(whole.map((byte, index) => (index === directory + at ? byte ^ 1 : byte)));
    await expect(read({ 'in.zip': whole.subarray(0, -9) })).rejects.toThrow(/in.zip is a cut-off or damaged zip/);
    await expect(read({ 'in.zip': flipped(16) })).rejects.toThrow(/the checksum of a.csv is wrong/);
    await expect(read({ 'in.zip': flipped(8) })).rejects.toThrow(/in.zip\/a.csv has a password/);
    await expect(read({ 'in.zip': zip({}) })).rejects.toThrow(/no file in it/);
  });
});
