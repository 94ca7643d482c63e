import { setTimeout as sleep } from 'node:timers/promises';
import { openLedger } from '../../lib/ledger/open';
import { joinWorkers } from '../../lib/pipeline/shared-staging';
import { hasWorkers } from '../../workers/client/launch';
import { describeWithGcs } from '../servers/gcs';
import { provisionMariadb, provisionMysql, startMariadb, startMysql } from '../servers/mariadb';
import { describeWith } from '../servers/provision';
import { startSharedState } from '../servers/shared';
import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';

function withSharedState(startDatabase) {
  const shared = {};
  beforeAll(async () => Object.assign(shared, await startSharedState(startDatabase)));
  afterAll(() => shared.stop());
  return shared;
}

function everyProjectUses(shared) {
  beforeEach(() => (Sandbox.settings = shared.settings));
  afterEach(() => (Sandbox.settings = undefined));
}

describeWithGcs()('with staging in a bucket', () => {
  describeWith('MySQL', provisionMysql)('a ledger in MySQL keeps the promises of a local one', () => {
    everyProjectUses(withSharedState(startMysql));
    require('../pipeline/replay.test');
    require('../pipeline/variants.test');
    require('../pipeline/repair.test');
    require('../pipeline/many-fixes.test');
  });

  describeWith('MariaDB', provisionMariadb)('a ledger in MariaDB', () => {
    const shared = withSharedState(startMariadb);

    describe('keeps the promises of a local one', () => {
      everyProjectUses(shared);
      require('../pipeline/calendar.test');
      require('../pipeline/crashes.test');
    });

    test('is set up once by workers that start together, and gives no token twice', async () => {
      const { state } = await shared.settings();
      const ledgers = await Promise.all([1, 2, 3].map(() => openLedger(state, '.')));
      const tokens = await Promise.all(
        ledgers.flatMap((ledger) => Array.from({ length: 20 }, () => ledger.nextToken())),
      );
      expect([new Set(ledgers.map(({ id }) => id)).size, new Set(tokens).size]).toEqual([1, 60]);
      await Promise.all(ledgers.map((ledger) => ledger.close()));
    });

    test('carries on when its connections are cut', async () => {
      const ledger = await openLedger((await shared.settings()).state, '.');
      await ledger.documents.put('note', 'a', "\\'🚲?");
      await shared.database.sql('kill user etl');
      await sleep(100);
      expect(await ledger.documents.get('note', 'a')).toBe("\\'🚲?");
      await ledger.close();
    });

    test('refuses a wrong password without showing it', async () => {
      const state = shared.database.url.replace(shared.database.password, 'wrong-51c0');
      const { text } = await new Sandbox().job('j').write({ 'daybook.yaml': { state } }).exits(2, 'status');
      expect([/password/.test(text), text.includes('wrong-51c0')]).toEqual([true, false]);
    });

    test('refuses a worker that cannot see the staging of another', async () => {
      const { state, ...bucket } = await shared.settings();
      const join = async (settings) =>
        joinWorkers(await new Sandbox().write({ 'daybook.yaml': { state, ...settings } }).context());
      const leave = await join({});
      await expect(join({})).rejects.toThrow(/cannot share staging.*gs:\/\//);
      await leave();
      for (const leaveToo of [await join(bucket), await join(bucket)]) await leaveToo();
    });

    test('knows that a worker is gone while Temporal still lists it', async () => {
      const context = await new Sandbox().write({ 'daybook.yaml': await shared.settings() }).context();
      const workflowService = { describeTaskQueue: async () => ({ pollers: [{}] }) };
      const seenAgo = async (ms) => {
        await context.ledger.documents.put('worker', 'w', { where: 'here', at: Date.now() - ms });
        return hasWorkers(context, { client: { workflowService }, options: {} });
      };
      expect([await seenAgo(0), await seenAgo(60_000)]).toEqual([true, false]);
    });

    test('takes over a local ledger whole, so that its dead letters can still be replayed', async () => {
      const sandbox = new Sandbox()
        .job('j', { source: { columns: { id: 'integer' } } })
        .write({ [`data/${DAY}.csv`]: 'id\n1\n🚲\n' });
      await sandbox.run('j');
      const before = [await sandbox.receipt('j'), await sandbox.letters()];
      await sandbox.write({ 'daybook.yaml': await shared.settings() }).exits(0, 'ledger move');
      await sandbox.exits(2, 'ledger move');
      for (const name of ['data', '.daybook']) sandbox.remove(name);
      sandbox.ledger = undefined;
      expect([await sandbox.receipt('j'), await sandbox.letters()]).toEqual(before);
      await sandbox.replay('j', { fixes: [{ id: before[1][0].id, raw: '2' }] });
      expect(await sandbox.rows('j')).toEqual([[1], [2]]);
    });
  });
});
