import { explainBigquery } from '../../lib/connectors/bigquery/errors';
import { faultOf } from '../../lib/connectors/bigquery/faults';
import { duckdbTypeOf, fieldFor, sqlTypeOf } from '../../lib/connectors/bigquery/fields';
import { addedFields } from '../../lib/connectors/bigquery/fit';
import { layoutOf } from '../../lib/connectors/bigquery/layout';
import { parseTableName } from '../../lib/connectors/bigquery/names';
import { outputSchema } from '../../lib/connectors/job-schema';
import { JobError, TransientError } from '../../lib/core/errors';
import { inWorkspace } from './conformance-target';

const fieldOf = (session, value) =>
  session.prepared(`select ${value}`, {}, async (result) => fieldFor('v', result.columnType(0)));
const field = (name, type, more = {}) => ({ name, type, ...more });

test.each([
  ['sales.orders', 'mine', 'sales', 'orders'],
  ['acme-1:sales.orders', 'acme-1', 'sales', 'orders'],
  ['`acme-1.sales.día 1-a`', 'acme-1', 'sales', 'día 1-a'],
  ['example.com:acme:sales.orders', 'example.com:acme', 'sales', 'orders'],
])('%s names a table', (text, project, dataset, table) => {
  expect(parseTableName(text, 'mine')).toEqual({ project, dataset, table });
});

test.each(['orders', 'sales.orders$20240301', 'sales.a`; drop table b', 'sales.a/b'])('%s names none', (text) => {
  expect(() => parseTableName(text, 'mine')).toThrow(/Write it as dataset.table or project:dataset.table/);
});

describe('types', () => {
  test.each([
    ['UINTEGER', 'INT64', 'BIGINT'],
    ['UBIGINT', 'NUMERIC', 'DECIMAL(20,0)'],
    ['DECIMAL(10,2)', 'NUMERIC', 'DECIMAL(10,2)'],
    ['DECIMAL(38,0)', 'BIGNUMERIC', 'DECIMAL(38,0)'],
    ['DECIMAL(12,10)', 'BIGNUMERIC', 'DECIMAL(12,10)'],
    ['TIMESTAMP_NS', 'DATETIME', 'TIMESTAMP'],
    ['UUID', 'STRING', 'VARCHAR'],
    [
      'STRUCT(a JSON[], "b c" BLOB)[]',
      'ARRAY<STRUCT<`a` ARRAY<JSON>, `b c` BYTES>>',
      'STRUCT("a" JSON[], "b c" BLOB)[]',
    ],
  ])('%s is written as %s and read as %s', async (type, written, read) => {
    const made = await inWorkspace(({ session }) => fieldOf(session, `null::${type}`));
    expect([sqlTypeOf(made), duckdbTypeOf(made)]).toEqual([written, read]);
  });

  test.each(['INTERVAL', 'BIGINT[][]', 'MAP(VARCHAR, BIGINT)'])('%s is refused by name', async (type) => {
    const making = inWorkspace(({ session }) => fieldOf(session, `null::STRUCT(a ${type})`));
    await expect(making).rejects.toThrow(`"v.a" is ${type}, which Daybook cannot write to BigQuery`);
  });
});

describe('a table', () => {
  const id = field('id', 'INTEGER', { mode: 'REQUIRED' });

  test('gains columns as nullable ones, and takes others under any case', () => {
    const offered = [field('ID', 'INTEGER'), field('a', 'STRING', { mode: 'REQUIRED' })];
    expect(addedFields('t', [id], offered)).toEqual([field('a', 'STRING', { mode: 'NULLABLE' })]);
  });

  test('must be given its REQUIRED columns, unless they have a default', () => {
    expect(() => addedFields('t', [id], [])).toThrow(/"id" is REQUIRED there but missing here/);
    expect(addedFields('t', [{ ...id, defaultValueExpression: '0' }], [])).toEqual([]);
  });

  test.each([
    [field('v', 'INTEGER'), field('v', 'NUMERIC')],
    [field('v', 'NUMERIC'), field('v', 'FLOAT')],
    [field('v', 'TIMESTAMP'), field('v', 'DATETIME')],
    [field('v', 'STRING'), field('v', 'STRING', { mode: 'REPEATED' })],
    [field('v', 'RECORD', { fields: [id] }), field('v', 'RECORD', { fields: [id, field('new', 'STRING')] })],
  ])('with %j does not take %j', (held, offered) => {
    expect(() => addedFields('t', [held], [offered])).toThrow(/"v" is .* there but .* here/);
  });

  const fields = [
    ...['processing_date', 'day'].map((name) => field(name, 'DATE')),
    ...['_batch', 'a', 'b', 'c', 'd'].map((name) => field(name, 'INTEGER')),
    field('ratio', 'FLOAT'),
  ];
  test.each([
    [{}, 'processing_date', ['_batch']],
    [{ partition_by: ['a', 'DAY'] }, 'day', ['processing_date', '_batch', 'a']],
    [{ mode: 'merge', key: ['ratio', 'a', 'b', 'c', 'd', 'day'] }, undefined, ['a', 'b', 'c', 'd']],
    [{ mode: 'overwrite' }, undefined, undefined],
  ])('for %j is partitioned by %s and clustered by %j', (output, partition, clusters) => {
    const layout = layoutOf(outputSchema.parse(output), fields);
    expect([layout.timePartitioning?.field, layout.clustering?.fields]).toEqual([partition, clusters]);
  });

  test('cannot be partitioned by a float', () => {
    expect(() => layoutOf(outputSchema.parse({ partition_by: 'ratio' }), fields)).toThrow(/"ratio" is FLOAT64/);
  });
});

describe('a value that BigQuery would refuse or alter is found', () => {
  const money = { type: 'NUMERIC', precision: '5', scale: '2' };
  const point = { type: 'RECORD', mode: 'REPEATED', fields: [field('x', 'INTEGER', { mode: 'REQUIRED' })] };
  const json = (text) => `'${text}'::json`;

  test.each([
    [{ type: 'INTEGER', mode: 'REQUIRED' }, '0', 'null::int', /is null, but REQUIRED/],
    [{ type: 'INTEGER' }, '9223372036854775807::ubigint', '9223372036854775808::ubigint', /too large/],
    [{ type: 'FLOAT' }, '9007199254740992', '9007199254740993', /rounded/],
    [money, '-999.990', '1.005', /rounded to 2 decimal places/],
    [money, '-999', '1000', /more than 3 digits/],
    [{ type: 'NUMERIC' }, '0.1234567890', '0.1234567891', /rounded to 9/],
    [{ type: 'STRING', maxLength: '2' }, `'🚲é'`, `'abc'`, /longer than 2 characters/],
    [{ type: 'BYTES', maxLength: '2' }, `'ab'::blob`, `'abc'::blob`, /longer than 2 bytes/],
    [{ type: 'DATE' }, `date '0001-01-01'`, `date '10000-01-01'`, /outside the years/],
    [{ type: 'DATE' }, `date '9999-12-31'`, `date '-infinity'`, /outside the years/],
    [{ type: 'TIMESTAMP' }, `timestamptz '9999-12-31 23:59:59Z'`, `timestamptz '0001-01-01 00:00:00+01'`, /outside/],
    [{ type: 'DATETIME' }, `timestamp '0001-01-01'`, `timestamp 'infinity'`, /outside the years/],
    [{ type: 'DATETIME' }, `timestamp_ns '2024-03-01'`, `timestamp_ns '2024-03-01 00:00:00.000000001'`, /microseconds/],
    [{ type: 'TIME' }, `time '23:59:59.999999'`, `time '24:00:00'`, /24:00/],
    [{ type: 'JSON' }, `'[1]'`, `'[1'`, /is not JSON/],
    [{ type: 'JSON' }, `'["NaN", true]'`, `'[NaN]'`, /is not JSON/],
    [{ type: 'JSON' }, `'[",]"]'`, `'[1, ]'`, /is not JSON/],
    [{ type: 'JSON' }, json('[18446744073709551615, 1.50, -1e-7, 0.0]'), json('[18446744073709551617]'), /would round/],
    [{ type: 'JSON' }, json('["\\" 0.12345678901234567890"]'), json('{"a": 0.12345678901234567890}'), /would round/],
    [{ type: 'JSON' }, json('1e308'), json('1e309'), /would round/],
    [{ type: 'INTEGER', mode: 'REPEATED' }, '[]::int[]', '[1, null]', /null element/],
    [point, '[{x: 1}]', '[{x: 1}, {x: null}]', /"v.x" is null/],
  ])('%j takes %s but not %s', async (held, good, bad, message) => {
    const fault = (value) =>
      inWorkspace(async ({ session }) => {
        const sql = faultOf('v', { name: 'v', ...held }, await fieldOf(session, value));
        return (await session.rows(`select ${sql} as fault from (select ${value} as v)`))[0].fault;
      });
    expect(await fault(good)).toBeNull();
    expect(await fault(bad)).toMatch(message);
  });
});

test.each([
  [403, 'rateLimitExceeded', 'Exceeded rate limits', TransientError, ''],
  [400, 'jobBackendError', 'Error encountered during execution', TransientError, ''],
  [503, 'backendError', 'Service unavailable', TransientError, ''],
  [400, 'invalidQuery', 'Transaction is aborted due to concurrent update against table a:b.c', TransientError, ''],
  [404, 'notFound', 'Not found: Table a:b._daybook_staging_1 was not found in location EU', TransientError, ''],
  [404, 'notFound', 'Not found: Dataset a:b was not found in location US', JobError, "the connection's location"],
  [404, 'notFound', 'Not found: Table a:b.c was not found in location US', JobError, 'project:dataset.table'],
  [400, 'invalidQuery', 'Query error: Exceeded rate limits: too many table update operations', TransientError, ''],
  [400, 'bytesBilledLimitExceeded', 'Query exceeded limit for bytes billed: 1000000', JobError, 'maximum_bytes_billed'],
  [403, 'responseTooLarge', 'Response too large to return', JobError, 'EXPORT DATA'],
  [400, 'resourcesExceeded', 'Too many partitions produced by query, allowed 4000', JobError, 'by month'],
  [403, 'accessDenied', 'Permission denied while getting Drive credentials', JobError, 'Share the sheet'],
  [403, 'accessDenied', 'User does not have bigquery.datasets.create permission', JobError, 'roles/bigquery.user'],
  [403, 'quotaExceeded', 'Quota exceeded', JobError, 'when the quota has refilled'],
  [403, 'accessDenied', 'Access Denied', JobError, 'roles/bigquery.jobUser'],
  [undefined, undefined, 'Could not load the default credentials', JobError, 'gcloud auth application-default login'],
])('%s %s "%s" is retried or given its remedy', (code, reason, message, kind, remedy) => {
  const explained = explainBigquery(Object.assign(new Error(message), { code, errors: [{ reason }] }));
  expect(explained).toBeInstanceOf(kind);
  expect(explained.message).toContain(remedy);
});
