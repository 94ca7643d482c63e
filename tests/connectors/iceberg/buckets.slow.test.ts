import { randomUUID } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { gcs } from '../../../lib/connectors/gcs';
import { iceberg, openIcebergPaths } from '../../../lib/connectors/iceberg';
import { sourceSchema } from '../../../lib/connectors/job-schema';
import { s3 } from '../../../lib/connectors/s3';
import { describeWithGcs, realBucket, startGcs } from '../../servers/gcs';
import { provisionIcebergJava, startIcebergRest } from '../../servers/iceberg-rest';
import { describeWith } from '../../servers/provision';
import { installPyIceberg, pyiceberg } from '../../servers/pyiceberg';
import { startRelay } from '../../servers/relay';
import { describeWithMinio, startMinio } from '../../servers/s3';
import { conformance } from '../conformance';
import { D1, D2, D3, inWorkspace, people, targetOf } from '../conformance-target';
import { startGateway } from './gateway';
import { dayOf, landed } from './table';

const MERGE = { mode: 'merge', key: 'id', keep_snapshots: 2 };
const describeWithPeers = describeWith('the Iceberg REST catalog and PyIceberg', () => [
  provisionIcebergJava(),
  installPyIceberg(),
]);
const opener = (connector, settings) => async (url, vended) => (await connector.open(settings, '/')).store(url, vended);

/** Makes three commits, of which the first expires, and leaves the rows 1a, 2new and 3c. */
async function merged(open) {
  const target = await targetOf(open, MERGE);
  await target.write(people('1a', '2b'));
  await target.write(people('2new'), { date: D2 });
  await target.write(people('3c'), { date: D3 });
  return target;
}

/** Runs `work` with a catalog whose tables are in a bucket. It adds `vended` to each table that is loaded and asks for it. */
async function withCatalog(warehouse, vended, work) {
  const server = await startIcebergRest(warehouse);
  const gateway = await startGateway(server.uri, async ({ body, delegation }, forward) => {
    const answer = await forward();
    if (!answer.ok || delegation !== 'vended-credentials' || body?.includes('"updates"')) return answer;
    // As text, since parsing would round the snapshot ids.
    return new Response(
      (await answer.text()).replace(/^(?=.*"table-uuid")(.*)\}$/s, `$1,${JSON.stringify(vended).slice(1)}`),
    );
  });
  await work(iceberg.settings.parse({ type: 'iceberg', uri: gateway.uri })).finally(() => {
    gateway.stop();
    return server.stop();
  });
}

/** What every kind of bucket promises for a table that is only a folder. */
function folderTables(connector, server) {
  const paths = () => openIcebergPaths('/', opener(connector, server().settings));
  const at = (path) => async (output) => (await paths()).writer({ ...output, path });
  conformance({ open: (output, place) => at(`${server().url}/${place}/`)(output) });

  test('is a source, which keeps only its rows as the landed input', async () => {
    const path = `${server().url}/${randomUUID()}`;
    await merged(at(path));
    expect(await landed(await paths(), { path, date_column: 'processing_date' }, 'id', D2)).toEqual(['2']);
    await inWorkspace(async (workspace) => {
      await (await paths()).reader(sourceSchema.parse({ path })).land(dayOf(D1), workspace);
      expect(readdirSync(workspace.folder)).toEqual(['rows.parquet']);
    });
  });

  test('loses the files of expired snapshots, and an audit finds one that is missing or altered', async () => {
    const path = `${server().url}/${randomUUID()}`;
    const { audit } = await merged(at(path));
    const store = await opener(connector, server().settings)(path, undefined);
    const [first, second, ...others] = await store.list('data');
    expect(others).toEqual([]);
    await store.remove(`data/${first}`);
    await store.write(`data/${second}`, 'PAR1');
    const reasons = (await audit()).damaged.map(({ reason }) => /is missing|has changed/.exec(reason)[0]);
    expect(new Set(reasons)).toEqual(new Set(['is missing', 'has changed']));
  });
  return at;
}

describeWithMinio()('an Iceberg table on S3', () => {
  let server;
  beforeAll(async () => (server = await startMinio()));
  afterAll(() => server?.stop());
  const at = folderTables(s3, () => server);
  const keys = () => ({
    's3.access-key-id': server.settings.access_key_id,
    's3.secret-access-key': server.settings.secret_access_key,
  });
  const place = () => ({ 's3.endpoint': server.settings.endpoint, 's3.region': 'us-east-1' });
  const NAMES = `answer = sorted(row['name'] for row in table.scan().to_arrow().to_pylist())`;

  describeWithPeers('beside other engines', () => {
    test('is read by PyIceberg, and under the name that Spark gives S3', async () => {
      await merged(at(`${server.url}/plain`));
      const script = `from pyiceberg.table import StaticTable\ntable = StaticTable.from_metadata('${server.url}/plain', given)\n${NAMES}`;
      expect(await pyiceberg(script, { ...keys(), ...place() })).toEqual(['a', 'c', 'new']);
      expect(await (await targetOf(at('s3a://lake/plain'))).rows('id')).toEqual(['1', '2', '3']);
    });

    test("is written and read with the keys that its catalog vends, or else with the project's", () => {
      const granted = [
        { prefix: 's3://', config: { ...keys(), 's3.session-token': 'for-other-tables' } },
        { prefix: `${server.url}/warehouse/`, config: keys() },
      ];
      return withCatalog(
        `${server.url}/warehouse`,
        { config: place(), 'storage-credentials': granted },
        async (catalog) => {
          const table = (settings, own) => async (output) =>
            (await iceberg.open(settings, '/', opener(s3, own))).writer({ ...output, table: 'shop.people' });
          const stranger = { ...server.settings, access_key_id: 'nobody' };
          const { rows } = await merged(table(catalog, stranger));
          expect([await rows('name'), (await server.keys('warehouse/shop/people/data/')).length]).toEqual([
            ['a', 'c', 'new'],
            2,
          ]);
          const script = `from pyiceberg.catalog.rest import RestCatalog\ntable = RestCatalog('test', **given).load_table('shop.people')\n${NAMES}`;
          expect(await pyiceberg(script, { uri: catalog.uri, ...keys(), ...place() })).toEqual(['a', 'c', 'new']);
          const unasked = { ...catalog, vended_credentials: false };
          await expect((await targetOf(table(unasked, stranger))).rows()).rejects.toThrow(
            /Check the connection's access_key_id/,
          );
          expect(await (await targetOf(table(unasked, server.settings))).rows('id')).toEqual(['1', '2', '3']);
        },
      );
    });
  });
});

describeWithGcs()('an Iceberg table in Cloud Storage', () => {
  let server;
  beforeAll(async () => (server = await startGcs()));
  afterAll(() => server?.stop());
  folderTables(gcs, () => server);

  (realBucket ? describe.skip : describeWithPeers)('with a catalog', () => {
    test('is reached with the token that it vends', async () => {
      const tokens = new Set();
      const relay = await startRelay(server.port, ({ headers }) => tokens.add(headers.authorization));
      const config = { 'gcs.oauth2.token': 'vended', 'gcs.service.host': relay.endpoint };
      await withCatalog(`${server.url}/warehouse`, { config }, async (catalog) => {
        const system = await iceberg.open(catalog, '/', opener(gcs, server.settings));
        const { rows } = await merged((output) => system.writer({ ...output, table: 'shop.people' }));
        expect([await rows('name'), [...tokens]]).toEqual([['a', 'c', 'new'], ['Bearer vended']]);
      }).finally(relay.stop);
    });
  });
});
