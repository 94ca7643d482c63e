import { prepareReplay } from '../../lib/pipeline/repair/prepare';
import { checkFix } from '../../workers/client/letter-editing';
import { StreamSandbox } from './stream-sandbox';

test('--set repairs the messages of several batches', async () => {
  const sandbox = new StreamSandbox().stream();
  await sandbox.batches(
    [{ id: 1, n: '1 kg' }],
    [
      { id: 2, n: '2 kg' },
      { id: 3, n: 3 },
    ],
  );
  const context = await sandbox.context();
  const [{ id }] = await sandbox.letters();
  expect(await checkFix(context, id, { cells: { n: '1' } })).toMatchObject({ verdict: 'passes' });
  expect(await checkFix(context, id, { cells: { id: null, n: '1' } })).toMatchObject({
    verdict: 'fails',
    column: 'id',
  });
  const { representatives } = await prepareReplay(context, 'events', { set: ["n = rtrim(n, ' kg')"] });
  await sandbox.replay('events', { ids: representatives });
  expect(await sandbox.rows('events', 'select id, n from published order by 1')).toEqual([
    [1, 1],
    [2, 2],
    [3, 3],
  ]);
});
