import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describeWithGcs, startGcs } from '../servers/gcs';
import { describeWith } from '../servers/provision';
import { startProxy } from '../servers/proxy';
import { describeWithMinio, startMinio } from '../servers/s3';
import { provisionSshd, startSshd } from '../servers/sshd';
import { DAY, ProjectFolder } from '../support/project';
import { Sandbox } from '../support/sandbox';

const INPUT = `data/${DAY}.csv`;
const LARGE = `id\n${Array.from({ length: 40_000 }, () => `x${randomBytes(32).toString('hex')}\n`).join('')}`;

/** A relay whose first connection stops passing the client's bytes after a megabyte, and stays open. */
async function startStallingRelay(port) {
  let limit = 2 ** 20;
  const relay = createServer((client) => {
    const upstream = connect(port, '127.0.0.1');
    let left = limit;
    limit = Infinity;
    client.on('data', (bytes) => (left -= bytes.length) > 0 && upstream.write(bytes));
    upstream.pipe(client);
    for (const socket of [client, upstream])
      socket.on('error', () => {}).on('close', () => [client.destroy(), upstream.destroy()]);
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  return relay;
}

describeWith('OpenSSH', provisionSshd)('delivery by SFTP', () => {
  let server;
  const listed = (folder) => readdirSync(join(server.home, folder));
  const held = (name) => readFileSync(join(server.home, name), 'utf8');

  function feed(project, file, { port = server.settings.port, input = 'id\n1\n' } = {}) {
    return project.job('j', { output: { path: undefined, connection: 'partner', file } }).write({
      known_hosts: `* ${server.hostKeys.ed25519}\n`,
      'daybook.yaml': { connections: { partner: { ...server.settings, port, known_hosts: 'known_hosts' } } },
      [INPUT]: input,
    });
  }

  afterEach(() => server?.stop());

  test.each(['', '-P posix-rename', '-P opendir'])(
    'makes the folder, and replaces the file, with flags "%s"',
    async (flags) => {
      server = await startSshd(flags);
      const box = feed(new Sandbox(), 'in/{date:%Y}/ACME_{date:%m%d}.csv');
      expect((await box.run('j')).error).toBe(null);
      expect((await box.write({ [INPUT]: 'id\n2\n' }).run('j')).error).toBe(null);
      expect([listed('in/2024'), held('in/2024/ACME_0301.csv')]).toEqual([['ACME_0301.csv'], 'id\n2\n']);
    },
  );

  test('a server that is read-only fails the date, and says so', async () => {
    server = await startSshd();
    expect((await feed(new Sandbox(), '{date}.csv').run('j')).error).toMatch(/does not let this user write in/);
  });

  test('a connection that is cut in mid-upload leaves the last delivery as it was', async () => {
    server = await startSshd('');
    const proxy = await startProxy(server.settings.port);
    const box = feed(new Sandbox(), '{date}.csv', proxy);
    await box.run('j');
    proxy.cutAfter({ sent: 2 ** 20 });
    const { status } = await box.write({ [INPUT]: LARGE }).run('j');
    await proxy.stop();
    expect([status, listed('.'), held(`${DAY}.csv`)]).toEqual(['failed', [`${DAY}.csv`], 'id\n1\n']);
  });

  test('a kill in mid-upload shows no file, and the same command delivers it whole and tidies up', async () => {
    server = await startSshd('');
    const relay = await startStallingRelay(server.settings.port);
    const project = feed(new ProjectFolder(), '{date}.csv', { port: relay.address().port, input: LARGE });
    const killed = project.start(`run j --date ${DAY}`);
    while (!listed('.').some((name) => statSync(join(server.home, name)).size > 0)) await sleep(50);
    killed.crash();
    await killed.ended;
    expect(listed('.')).toEqual([expect.stringMatching(/^\.daybook_.*\.tmp$/)]);
    await project.exits(0, `run j --date ${DAY}`);
    relay.close();
    expect([listed('.'), held(`${DAY}.csv`) === LARGE]).toEqual([[`${DAY}.csv`], true]);
  });

  test("the Spark layout's outputs go to a named file, or into a folder", async () => {
    server = await startSshd('');
    const box = feed(new Sandbox(), '{date}.csv');
    box.write({
      'config/jobs/spark.sql': "select id, 'a' as name from s",
      'config/jobs/spark.yaml': `data_sources:\n  s: { path: "data/{date}.csv" }\noutputs:
  named: { connection_name: partner, output_type: sftp_file, path: "a_{year}{month}{day}.csv", options_override: { sep: ";" } }
  fixed: { connection_name: partner, output_type: sftp_csv, remote_path: latest.txt }
  many: { connection_name: partner, output_type: sftp_json, path: out }\n`,
    });
    expect((await box.run('spark')).error).toBe(null);
    expect(['a_20240301.csv', 'latest.txt', `out/many_${DAY}.jsonl`].map(held)).toEqual([
      'id;name\n1;a\n',
      'id,name\n1,a\n',
      '{"id":1,"name":"a"}\n',
    ]);
  });
});

describeWithGcs()('delivery to Cloud Storage', () => {
  let server;
  afterAll(() => server?.stop());

  test('replaces the object, and leaves no other', async () => {
    server = await startGcs();
    const box = new Sandbox()
      .job('j', { output: { path: undefined, file: `${server.url}/send/{date}.csv` } })
      .write({ 'daybook.yaml': { connections: { lake: server.settings } }, [INPUT]: 'id\n1\n' });
    await box.run('j');
    expect((await box.write({ [INPUT]: 'id\n2\n' }).run('j')).error).toBe(null);
    const object = server.file(`send/${DAY}.csv`);
    const [objects] = await object.bucket.getFiles({ prefix: object.name.replace(/[^/]*$/, '') });
    expect([objects.length, String((await object.download())[0])]).toEqual([1, 'id\n2\n']);
  });
});

describeWithMinio()('delivery to S3', () => {
  let server;
  afterAll(() => server?.stop());

  test('replaces the object, and leaves no other', async () => {
    server = await startMinio();
    const box = new Sandbox()
      .job('j', { output: { path: undefined, connection: 'lake', file: `${server.url}/{date}.csv` } })
      .write({ 'daybook.yaml': { connections: { lake: server.settings } }, [INPUT]: 'id\n1\n' });
    await box.run('j');
    expect((await box.write({ [INPUT]: 'id\n2\n' }).run('j')).error).toBe(null);
    const { Body } = await server.client.getObject({ Bucket: new URL(server.url).host, Key: `${DAY}.csv` });
    expect([await server.keys(), await Body.transformToString()]).toEqual([[`${DAY}.csv`], 'id\n2\n']);
  });
});
