import { recordSuccess } from '../../lib/pipeline/record';
import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';

const DEAD = 5000;

test('recording many dead letters stops when it is told to, and its retry goes on from there', async () => {
  const lines = Array.from({ length: DEAD }, (_, n) => `é${n}${'x'.repeat(1000)}\n`);
  const sandbox = new Sandbox().job('j', { max_dead: DEAD, source: { columns: { id: 'integer' } } });
  const task = await sandbox.write({ [`data/${DAY}.csv`]: `id\n1\n${lines.join('')}` }).task('j');
  const { token } = await sandbox.load(task);
  for (const step of ['transform', 'write']) await sandbox.step(step, task, token);

  const stop = new AbortController();
  const { letters } = sandbox.ledger;
  const add = letters.add.bind(letters);
  const added = jest.spyOn(letters, 'add').mockImplementation((...args) => add(...args).finally(() => stop.abort()));
  await expect(recordSuccess({ ...(await sandbox.context()), signal: stop.signal }, task, token)).rejects.toThrow(
    'abort',
  );
  expect(added).toHaveBeenCalledTimes(1);

  await sandbox.record(task, token);
  expect(added.mock.calls.flatMap(([, , findings]) => findings)).toHaveLength(DEAD);
  expect(await sandbox.letters()).toHaveLength(DEAD);
});
