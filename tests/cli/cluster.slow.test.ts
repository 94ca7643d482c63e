import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { createServer } from 'node:tls';
import { addDays, datesFrom } from '../../lib/core/calendar';
import { LEASE_MS } from '../../lib/ledger/claims';
import { describeWithGcs, startGcs } from '../servers/gcs';
import { provisionMariadb, startMariadb } from '../servers/mariadb';
import { until } from '../servers/process';
import { describeWith, run } from '../servers/provision';
import { describeWithMinio, startMinio } from '../servers/s3';
import { startSharedState } from '../servers/shared';
import { startTemporal } from '../servers/temporal';
import { DAY, ProjectFolder } from '../support/project';

let temporal;
beforeAll(async () => (temporal = await startTemporal()));
afterAll(() => temporal.stop());

function threeWorkers(startBucket) {
  describeWith('MariaDB', provisionMariadb)('three workers that share only Temporal, MySQL and a bucket', () => {
    let shared;
    beforeAll(async () => (shared = await startSharedState(startMariadb, startBucket)));
    afterAll(() => shared.stop());

    test('end 200 dates exactly right, though one is killed and one is frozen past its lease', async () => {
      const { sql, url } = shared.database;
      const dates = datesFrom(DAY, addDays(DAY, 199));
      // Each date has the ids 1 and 2, and a third row that fails its check.
      await sql(
        `create table sales (day date, id int); insert into sales values ${dates.flatMap((day) => [1, 2, -1].map((id) => `('${day}', ${id})`))}`,
      );
      const settings = await shared.settings();
      const machine = () =>
        new ProjectFolder()
          .write({
            'daybook.yaml': {
              ...settings,
              temporal: temporal.settings,
              connections: { ...settings.connections, db: { type: 'mysql', url, stall_timeout: '5s' } },
            },
          })
          .job('j', {
            source: {
              path: undefined,
              connection: 'db',
              table: 'sales',
              date_column: 'day',
              checks: { positive: 'id > 0' },
            },
            output: { path: undefined, connection: 'db', table: 'copied' },
          });
      const workers = [1, 2, 3].map(() => machine().start('worker'));
      await until('the workers', () => workers.every(({ seen }) => seen.stdout.includes(temporal.settings.address)));

      const laptop = machine();
      const backfill = laptop.start(`backfill j --from ${DAY} --to ${dates.at(-1)} --concurrency 12 --json`);
      const published = async () => Number((await sql('select count(*) / 2 from copied').catch(() => [[0]]))[0][0]);
      await until('20 dates', async () => (await published()) >= 20, 300);
      workers[0].crash();
      await until('50 dates', async () => (await published()) >= 50, 300);
      workers[1].signal('SIGSTOP');
      await sleep(LEASE_MS + 2000);
      workers[1].signal('SIGCONT');

      const { code, stdout, stderr } = await backfill.ended;
      expect([code, stderr]).toEqual([0, expect.any(String)]);
      expect(JSON.parse(stdout).dates).toMatchObject(
        dates.map((date) => ({ date, status: 'succeeded', read: 3, dead: 1, written: { copy: 2 } })),
      );
      for (const worker of workers.slice(1)) worker.signal('SIGTERM');
      expect((await Promise.all(workers.slice(1).map(({ ended }) => ended))).map((ended) => ended.code)).toEqual([
        0, 0,
      ]);
      expect(await sql('select processing_date, day, id from copied order by 1, 3')).toEqual(
        dates.flatMap((day) => ['1', '2'].map((id) => [day, day, id])),
      );
      expect((await laptop.json('dlq list j')).map(({ date }) => date)).toEqual(dates);
      await laptop.exits(0, 'verify j');
    }, 900_000);
  });
}

describeWithGcs()('on a cluster with Cloud Storage', () => threeWorkers(startGcs));
describeWithMinio()('on a cluster with S3', () => threeWorkers(startMinio));

test('a run reaches Temporal through mutual TLS, and says what to check when it cannot', async () => {
  const project = new ProjectFolder().job('j').write({ [`data/${DAY}.csv`]: 'id\n1\n' });
  const openssl = (words) => run('openssl', words.split(' '), { cwd: project.dir });
  const request = 'req -x509 -days 2 -nodes -newkey rsa:2048';
  openssl(`${request} -subj /CN=authority -keyout ca.key -out ca.pem`);
  const extensions = '-addext subjectAltName=DNS:temporal.test -addext basicConstraints=CA:FALSE';
  openssl(`${request} -subj /CN=temporal.test ${extensions} -CA ca.pem -CAkey ca.key -keyout own.key -out own.pem`);
  const [key, cert, ca] = ['own.key', 'own.pem', 'ca.pem'].map((name) => readFileSync(project.path(name)));
  const proxy = createServer({ key, cert, ca, requestCert: true, ALPNProtocols: ['h2'] }, (socket) => {
    const inner = connect(temporal.port, '127.0.0.1');
    for (const end of [socket, inner])
      end.on('error', () => {}).on('close', () => [socket, inner].map((it) => it.destroy()));
    socket.pipe(inner).pipe(socket);
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  try {
    const address = `127.0.0.1:${proxy.address().port}`;
    const tls = {
      ...temporal.settings,
      address,
      ca_cert: 'ca.pem',
      server_name: 'temporal.test',
      api_key: 'key-93d1f0',
    };
    const { text } = await project.write({ 'daybook.yaml': { temporal: tls } }).exits(2, `run j --date ${DAY}`);
    expect([text.includes('TLS settings'), text.includes('key-93d1f0')]).toEqual([true, false]);
    project.write({ 'daybook.yaml': { temporal: { ...tls, client_cert: 'own.pem', client_key: 'own.key' } } });
    expect((await project.json(`run j --date ${DAY}`)).dates).toMatchObject([{ written: { copy: 1 } }]);
    expect(project.exists('.daybook/temporal')).toBe(false);
  } finally {
    proxy.close();
  }
});
