import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BigqueryApi } from '../../lib/connectors/bigquery/api';
import { avroDecoder } from '../../lib/connectors/bigquery/avro-rows';
import { locationAmong } from '../../lib/connectors/bigquery/datasets';
import { fullScanWarnings } from '../../lib/connectors/bigquery/layout';
import { bigquerySettings, bytesOf } from '../../lib/connectors/bigquery/settings';
import { scratch } from '../support/scratch';

test("a key file's project is used unless the connection names one, and Drive may be read", async () => {
  const folder = scratch();
  writeFileSync(join(folder, 'key.json'), JSON.stringify({ type: 'service_account', project_id: 'of-the-key' }));
  const open = async (more) => (await BigqueryApi.open({ key_file: 'key.json', ...more }, folder)).client;
  expect([(await open({})).projectId, (await open({ project: 'named' })).projectId]).toEqual(['of-the-key', 'named']);
  expect((await open({})).authClient.scopes).toContain('https://www.googleapis.com/auth/drive.readonly');
});

describe('maximum_bytes_billed', () => {
  const parse = (size) => bigquerySettings.parse({ type: 'bigquery', maximum_bytes_billed: size }).maximum_bytes_billed;

  test.each([
    [20_000_000, 20_000_000],
    ['500MiB', 500 * 2 ** 20],
    ['100 GB', 100 * 2 ** 30],
    ['0.5TiB', 2 ** 39],
  ])('%s is %d bytes', (size, bytes) => expect(bytesOf(parse(size))).toBe(bytes));

  // BigQuery takes 0 for no limit at all.
  test.each([0, '0GiB', -1, 1.5, 'lots', '10G', '99999999TiB'])('%s is refused', (size) => {
    expect(() => parse(size)).toThrow(/such as 500MiB/);
  });
});

test('a large table is warned of unless its date column partitions or clusters it', () => {
  const warnings = (table) => fullScanWarnings('t', { numBytes: String(2 ** 40), ...table }, 'Seen');
  expect(warnings({ timePartitioning: { field: 'other' } })).toEqual([expect.stringContaining('the whole table')]);
  const cheap = [{ timePartitioning: { field: 'seen' } }, { clustering: { fields: ['seen'] } }, { numBytes: '9' }];
  expect(cheap.flatMap(warnings)).toEqual([]);
});

test('a new dataset goes where the one that it is named after is, or all the others, and is never guessed at', () => {
  const [shop, logs] = [
    { id: 'shop', location: 'EU' },
    { id: 'logs', location: 'US' },
  ];
  expect(locationAmong([shop, logs], 'shop_gold')).toBe('EU');
  expect([locationAmong([shop], 'marts'), locationAmong([], 'marts')]).toEqual(['EU', undefined]);
  expect(() => locationAmong([shop, logs], 'marts')).toThrow(/EU and US. Give the connection a location/);
});

test('a number too wide for the emulator is decoded exactly, and half a row is an error', () => {
  const wide = { type: 'bytes', logicalType: 'decimal', precision: 77, scale: 38 };
  const decode = avroDecoder(JSON.stringify({ type: 'record', fields: [{ name: 'two words', type: wide }] }));
  // A length of 32, then the lowest BIGNUMERIC.
  const row = Buffer.from(`4080${'00'.repeat(31)}`, 'hex');
  const lowest = '-578960446186580977117854925043439539266.34992332820282019728792003956564819968';
  expect(decode(row)).toEqual([{ f: [{ v: lowest }] }]);
  expect(() => decode(row.subarray(0, 9))).toThrow(/middle/);
});
