import { delivery } from '../streams/stream-sandbox';
import { amounts, DAYS, differences, expectOrdersToReplay, expectOrdersWhole, storedProject } from './stored';

describe('a project of release 0.1', () => {
  test('opens whole, with no date owed or stale', async () => {
    const project = storedProject('sqlite');
    await expectOrdersWhole(project);
    expect(await amounts(project, 'lake')).toEqual(['10:6.25', '11:7.00', '14:20.00']);
    expect(await amounts(project, 'text')).toEqual(['14:20.00']);
    for (const job of ['total', 'shops']) {
      expect(await project.select(job, { kind: 'catchup', stale: true })).toEqual([]);
      expect(await differences(project, job)).toEqual([]);
    }
  });

  test('replays into its folders and its Iceberg table, and rebuilds the job that reads them', async () => {
    const project = storedProject('sqlite');
    await expectOrdersToReplay(project);
    expect(await amounts(project, 'lake')).toEqual(['10:6.25', '11:7.00', '12:1.00', '14:20.00']);
    expect(await amounts(project, 'text')).toEqual(['14:20.00']);
    expect(await project.rows('total', 'select total::varchar from published')).toEqual([['38.75']]);
  });

  test('keeps its pins, for a run into another target too', async () => {
    const project = storedProject('sqlite').write({
      [`data/${DAYS[2]}.csv`]: 'id,shop,amount\n15,east,1.50\nA16,east,2.50\n',
    });
    for (const params of [{}, { to: 'trial' }])
      expect(await project.run('shops', DAYS[2], params)).toMatchObject({ accepted: 1, dead: 1 });
  });

  test("finishes an attempt that was under way, from the job's snapshot", async () => {
    const project = storedProject('sqlite');
    const { task, token } = JSON.parse(project.read('open-attempt.json'));
    await project.step('write', task, token);
    await project.record(task, token);
    expect(await project.receipt('open')).toMatchObject({ status: 'succeeded', dead: 2, written: { copy: 1 } });
    expect(await project.letters({ job: 'open', status: 'open' })).toHaveLength(2);
  });

  test("publishes a stream's landed batch, and knows its messages when they come again", async () => {
    const project = storedProject('sqlite');
    await project.publish();
    await project.batches([delivery({ id: 1, n: 1 }, { id: 'm1' }), delivery({ id: 3, n: 3 }, { id: 'new' })]);
    const [{ id }] = await project.letters({ job: 'events', status: 'open' });
    await project.replay('events', { fixes: [{ id, raw: '{"id":4,"n":4}' }] });
    expect(await project.values()).toEqual(['1', '2', '3', '4']);
    expect(await project.differences()).toEqual([]);
  });
});
