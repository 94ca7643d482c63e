import { recordSuccess } from '../../lib/pipeline/record';
import { Books } from '../support/books';
import { DAY } from '../support/project';

const DEAD = 3000;

test('recording many dead letters stops when it is told to, and its retry goes on from there', async () => {
  const lines = Array.from({ length: DEAD }, (_, n) => `é${n}${'x'.repeat(1000)}\n`);
  const books = new Books().job('j', { max_dead: DEAD, source: { columns: { id: 'integer' } } });
  const task = await books.write({ [`data/${DAY}.csv`]: `id\n1\n${lines.join('')}` }).task('j');
  const { token } = await books.load(task);
  for (const step of ['transform', 'write']) await books.step(step, task, token);

  const stop = new AbortController();
  const { letters } = books.ledger;
  const add = letters.add.bind(letters);
  const added = jest.spyOn(letters, 'add').mockImplementation((...args) => add(...args).finally(() => stop.abort()));
  await expect(recordSuccess({ ...(await books.context()), signal: stop.signal }, task, token)).rejects.toThrow(
    'abort',
  );
  expect(added).toHaveBeenCalledTimes(1);

  await books.record(task, token);
  expect(added.mock.calls.flatMap(([, , findings]) => findings)).toHaveLength(DEAD);
  expect(await books.letters()).toHaveLength(DEAD);
});
