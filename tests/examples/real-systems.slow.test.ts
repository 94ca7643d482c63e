import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { describeWithBigquery, startBigquery } from '../servers/bigquery';
import { describeWithGcs, startGcs } from '../servers/gcs';
import { provisionMariadb, startMariadb } from '../servers/mariadb';
import { provisionMongodb, startMongodb } from '../servers/mongodb';
import { describeWith } from '../servers/provision';
import { provisionSshd, startSshd } from '../servers/sshd';
import { daysAgo, example } from './example';

const DATE = daysAgo(2);

/** Servers that live as long as the enclosing `describe`. */
function servers(starts) {
  const running = {};
  beforeAll(async () => {
    for (const [name, start] of Object.entries(starts)) running[name] = await start();
  });
  afterAll(() => Promise.all(Object.values(running).map((server) => server.stop())));
  return running;
}

/** Runs a job on its generated files and then on real systems, and expects the same of both. */
async function expectSameRows(name, job, outputs, connect, sql = 'from published order by all') {
  const outcome = async (sandbox) => {
    const { status, error } = await sandbox.run(job, DATE);
    expect([status, error]).toEqual(['succeeded', null]);
    return Promise.all(outputs.map((output) => sandbox.rows(job, sql, output)));
  };
  const [local, real] = [await example(name), await example(name)];
  await connect(real);
  real.remove('data');
  const expected = await outcome(local);
  expect(expected[0].length).toBeGreaterThan(50);
  expect(await outcome(real)).toEqual(expected);
  return real;
}

describeWithBigquery()('BigQuery', () =>
  describeWithGcs()('and Cloud Storage', () => {
    const google = servers({ bigquery: startBigquery, gcs: startGcs });
    const connect = (file, env) => async (sandbox) => {
      await google.gcs.file(file).save(sandbox.read(`data/${file}`), { resumable: false });
      sandbox.write({
        'daybook.yaml': { connections: { bigquery: google.bigquery.settings, gcs: google.gcs.settings } },
      });
      sandbox.env = { INPUT_PATH: `${google.gcs.url}/${file}`, ...env };
    };

    test('employees gives the same rows there', async () => {
      const OUTPUT_TABLE = `${google.bigquery.settings.project}:${google.bigquery.dataset}.employees`;
      const sql = 'select * exclude (source_file) from published order by id';
      const sandbox = await expectSameRows(
        'employees',
        'employees',
        ['employees'],
        connect('employees.csv', { OUTPUT_TABLE }),
        sql,
      );
      expect(sandbox.exists('out')).toBe(false);
    });

    test('weblogs gives the same rows there, in REQUIRED columns', async () => {
      const { client, dataset } = google.bigquery;
      const cloud = connect('events.json', { WAREHOUSE: 'bigquery', DATASET: dataset });
      await expectSameRows('weblogs', 'weblogs', ['logs', 'traffic_by_hour'], cloud);
      await expectSameRows('weblogs', 'weblogs_inferred', ['logs'], cloud);
      const [{ schema }] = await client.dataset(dataset).table('logs').getMetadata();
      expect(schema.fields.filter(({ mode }) => mode === 'REQUIRED')).toHaveLength(9);
    });
  }),
);

const telecom = (connect) => expectSameRows('telecom', 'last_transaction', ['last_transaction'], connect);

/** The records of a generated file, less the last transaction, whose time no server would hold. */
const recordsOf = (sandbox, name) =>
  sandbox
    .read(`data/${name}.csv`)
    .split('\n')
    .slice(1, name === 'transactions' ? -2 : -1)
    .map((line) => line.split(','));

const inDatabase = (sandbox, kind, { port, password }) => {
  const ini = 'config/common/db_connections.ini';
  sandbox.write({ [ini]: sandbox.read(ini).replaceAll('base = telecom', 'base = shop') });
  return { [`${kind}_HOST`]: `127.0.0.1:${port}`, [`${kind}_USER`]: 'etl', [`${kind}_PASSWORD`]: password };
};

describeWith('MariaDB', provisionMariadb)('MariaDB', () => {
  const running = servers({ mariadb: startMariadb });

  test('telecom gives the same rows from there', () =>
    telecom(async (sandbox) => {
      const values = (name) => recordsOf(sandbox, name).map((record) => `('${record.join("', '")}')`);
      await running.mariadb.sql(`create table users (user_msisdn text, user_status text, user_category text);
        create table transactions (sender_msisdn text, receiver_msisdn text, channel text, transfer_time datetime);
        insert into users values ${values('users')}; insert into transactions values ${values('transactions')}`);
      sandbox.env = {
        ...inDatabase(sandbox, 'MARIADB', running.mariadb),
        ...{ USERS_CONNECTION: 'billing', USERS_TABLE: 'users' },
        ...{ TRANSACTIONS_CONNECTION: 'billing', TRANSACTIONS_TABLE: 'transactions' },
      };
    }));
});

describeWith('MongoDB', provisionMongodb)('MongoDB', () =>
  describeWith('OpenSSH', provisionSshd)('and SFTP', () => {
    const running = servers({ mongodb: startMongodb, sshd: startSshd });

    test('telecom gives the same rows from there', () =>
      telecom(async (sandbox) => {
        const { mongodb, sshd } = running;
        await mongodb.db.collection('transactions').insertMany(
          recordsOf(sandbox, 'transactions').map(([sender_msisdn, receiver_msisdn, channel, time]) => ({
            ...{ sender_msisdn, receiver_msisdn, channel },
            transfer_time: new Date(`${time}Z`),
          })),
        );
        copyFileSync(sandbox.path('data/users.csv'), join(sshd.home, `users-${DATE}.csv`));
        const { host, port, user, password, known_hosts } = sshd.settings;
        sandbox.env = {
          ...inDatabase(sandbox, 'MONGODB', mongodb),
          ...{ TRANSACTIONS_CONNECTION: 'events', TRANSACTIONS_COLLECTION: 'transactions' },
          ...{ SFTP_HOST: host, SFTP_PORT: String(port), SFTP_USER: user, SFTP_PASSWORD: password },
          ...{ SFTP_KNOWN_HOSTS: known_hosts, USERS_CONNECTION: 'drop', USERS_PATH: 'users-{date}.csv' },
        };
      }));
  }),
);
