import { exec } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { example } from '../examples/example';
import { describeWithBigquery, startBigquery } from '../servers/bigquery';
import { until } from '../servers/process';
import { describeWithPubsub, startPubsub } from '../servers/pubsub';
import { BIN } from '../support/project';
import { StreamSandbox } from './stream-sandbox';

const TEN = Date.parse('2024-03-01T10:00:00Z') / 1000;

/** A GBFS feed of one station, whose status is what `feed.status` says. */
async function startFeed() {
  const feed = { status: {}, url: '', stop: () => server.close() };
  const server = createServer((request, response) => {
    const feeds = ['station_status', 'station_information'].map((name) => ({ name, url: `${feed.url}/${name}` }));
    const documents = {
      '/gbfs.json': { data: { en: { feeds } } },
      '/station_information': { data: { stations: [{ station_id: 7, name: 'Gare', capacity: 20 }] } },
      '/station_status': feed.status,
    };
    response.end(JSON.stringify(documents[request.url], null, 2));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  feed.url = `http://127.0.0.1:${server.address().port}`;
  return feed;
}

describeWithBigquery()('to BigQuery', () => {
  let bigquery: Awaited<ReturnType<typeof startBigquery>>;
  beforeAll(async () => {
    bigquery = await startBigquery();
  });
  afterAll(() => bigquery.stop());

  const select = async (columns, table) =>
    (await bigquery.client.query(`select ${columns} from ${bigquery.dataset}.${table} order by 1`))[0].map(
      Object.values,
    );

  test('a refused row is a letter with its message, and its fix rebuilds its batch', async () => {
    await bigquery.client
      .dataset(bigquery.dataset)
      .createTable('strict', { schema: [{ name: 'n', type: 'INT64', mode: 'REQUIRED' }] });
    const sandbox = new StreamSandbox().stream({
      connections: { bq: bigquery.settings },
      output: { sql: 'select id % 2 as odd, n from events', connection: 'bq', table: `${bigquery.dataset}.strict` },
    });
    await sandbox.batches([{ id: 1, n: 1 }, { id: 3 }], [{ id: 5 }]);
    const letters = await sandbox.letters();
    const letter = {
      stage: 'write',
      raw: '{"odd":1,"n":null}',
      meta: { id: expect.any(String), errors: [{ column: 'n' }] },
    };
    expect(letters).toMatchObject([letter, letter]);
    await sandbox.replay('events', { fixes: [{ id: letters[0].id, raw: '{"odd":1,"n":2}' }] });
    expect([await select('n', 'strict'), (await sandbox.letters()).length]).toEqual([[[1], [2]], 1]);
  });

  describeWithPubsub()('from Pub/Sub', () => {
    test('the velib example runs from its poller to its windows, and a late snapshot corrects its window', async () => {
      const [broker, feed, sandbox] = [await startPubsub(), await startFeed(), await example('velib')];
      const topic = await broker.topic();
      const tables = { STATUS_TABLE: 'status', DLQ_TABLE: 'dead' };
      const variables = Object.entries(tables).map(([name, table]) => `${name}=${bigquery.dataset}.${table}`);
      sandbox.write({
        '.env': [...variables, 'PARTITION_BY=ingest_ts', `SUBSCRIPTION=${topic.name}`].join('\n'),
        'daybook.yaml': { connections: { pubsub: broker.settings, bigquery: bigquery.settings } },
        'jobs/velib.yaml': sandbox
          .read('jobs/velib.yaml')
          .replace('models_every: 5m', 'models_every: 1s\n  every: 200ms'),
      });
      const poll = (minute, bikes, ...others) => {
        const stations = [{ station_id: 7, num_bikes_available: bikes }, ...others];
        feed.status = { last_updated: TEN + minute * 60, data: { stations } };
        const node = `"${process.execPath}"`;
        const command = `${node} poll.js ${feed.url}/gbfs.json 0 | ${node} "${BIN}" stream publish ${topic.name}`;
        return promisify(exec)(command, { cwd: sandbox.dir, env: process.env });
      };
      const windows = async () => {
        await sleep(2000); // Each look is a whole command, which would slow the stream.
        const query = ['query', 'select snapshots, avg_bikes from availability order by window_start', '--json'];
        const { code, stdout } = await sandbox.start(query).ended;
        return code === 0 && JSON.stringify(JSON.parse(stdout).map(Object.values));
      };

      try {
        await poll(1, 10);
        await poll(1, 10);
        await poll(16, 4, { num_bikes_available: 1 });
        const running = sandbox.start('stream start velib');
        await until('the first windows', async () => (await windows()) === '[[1,10],[1,4]]', 200);
        await poll(5, 20);
        await until('the corrected window', async () => (await windows()) === '[[2,15],[1,4]]', 200);
        expect((await sandbox.json('stream stop velib')).state).toBe('stopped');
        await running.ended;
      } finally {
        feed.stop();
        await broker.stop();
      }
      expect(await select('num_bikes_available', 'status')).toEqual([[4], [10], [20]]);
      const [{ timePartitioning }] = await bigquery.client.dataset(bigquery.dataset).table('status').getMetadata();
      expect(timePartitioning.field).toBe('ingest_ts');
      expect(await sandbox.query('select distinct name from velib.station_fill')).toEqual([['Gare']]);
      expect(await select('stage, error_message, event_meta, row_json', 'dead')).toEqual([
        [
          'transform',
          'the station has no id',
          expect.stringContaining('publish_time'),
          expect.stringContaining('ingest_ts'),
        ],
      ]);
    }, 600_000);
  });
});
