import { BSON } from 'mongodb';
import { connectorOf } from '../../lib/connectors/registry';
import { targetOf } from '../connectors/conformance-target';
import { describeWithBigquery, startBigquery } from '../servers/bigquery';
import { provisionMariadb, startMariadb } from '../servers/mariadb';
import { provisionMongodb, startMongodb } from '../servers/mongodb';
import { provisionPostgres, startPostgres } from '../servers/postgres';
import { describeWith } from '../servers/provision';
import { DAYS, expectOrdersToReplay, expectOrdersWhole, storedProject, storedText } from './stored';

const AFTER_THE_RELEASE = Date.parse('2100-01-01');

/** The stored markers must still fence an older token, and the stored rows must still win over an older date's. */
async function expectMarkersToHold(settings, place) {
  const connector = connectorOf(settings);
  const system = await connector.open(connector.settings.parse(settings), '.');
  const target = await targetOf((output) => system.writer(output), { ...place, mode: 'merge', key: ['id'] });
  const rows = "select id::bigint as id, 'west' as shop, 1::decimal(10,2) as amount from (values (10), (12)) as t(id)";
  await expect(target.write(rows, { date: DAYS[0], token: 1 })).rejects.toMatchObject({ name: 'FencedError' });
  expect(await target.write(rows, { date: DAYS[0], token: AFTER_THE_RELEASE })).toMatchObject({
    written: 1,
    superseded: 1,
    tally: { version: 5, rows: 4 },
  });
}

function withServer(start, body) {
  return async () => {
    const server = await start();
    await body(server).finally(() => server.stop());
  };
}

describeWith('MariaDB', provisionMariadb)('release 0.1 in MariaDB', () => {
  test(
    'its ledger and tables open whole, and its replay goes on',
    withServer(startMariadb, async ({ sql, socketPath }) => {
      await sql(storedText('mysql/shop.sql'));
      const project = storedProject('mysql');
      project.env = { DB_URL: `mysql://root@localhost/shop?socket=${socketPath}` };
      await expectOrdersWhole(project);
      await expectOrdersToReplay(project);
    }),
  );
});

describeWith('PostgreSQL', provisionPostgres)('release 0.1 in PostgreSQL', () => {
  test(
    'its markers hold',
    withServer(startPostgres, async ({ sql, url }) => {
      await sql(storedText('postgres.sql'));
      await expectMarkersToHold({ type: 'postgres', url }, { table: 'latest' });
    }),
  );
});

describeWith('MongoDB', provisionMongodb)('release 0.1 in MongoDB', () => {
  test(
    'its markers hold',
    withServer(startMongodb, async ({ db, url }) => {
      const collections = BSON.EJSON.parse(storedText('mongodb.json'), { relaxed: false });
      for (const [name, { indexes, documents }] of Object.entries(collections)) {
        await db.collection(name).insertMany(documents);
        await db.command({ createIndexes: name, indexes });
      }
      await expectMarkersToHold({ type: 'mongodb', url }, { collection: 'latest' });
    }),
  );
});

describeWithBigquery()('release 0.1 in BigQuery', () => {
  test(
    'its markers hold',
    withServer(startBigquery, async ({ client, dataset, settings }) => {
      const created = async () => (await client.dataset(dataset).table('latest').getMetadata())[0].creationTime;
      for (const line of storedText('bigquery.sql').replaceAll('@dataset', dataset).trim().split('\n'))
        await client.query(line.includes('@created') ? line.replaceAll('@created', await created()) : line);
      await expectMarkersToHold(settings, { table: `${dataset}.latest` });
    }),
  );
});
