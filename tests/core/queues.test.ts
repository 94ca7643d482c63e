import { Queues } from '../../lib/core/queues';

const never = () => new Promise(() => {});

test('work of one key goes in order, even after a failure, and never holds up another key', async () => {
  const queues = new Queues();
  const order = [];
  const step = (name) => async () => order.push(await new Promise((done) => setImmediate(done, name)));
  void queues.run('other', never);
  const failing = queues.run('a', () => step('first')().then(() => Promise.reject(new Error('no'))));
  const second = queues.run('a', async () => order.push('second'));
  await expect(failing).rejects.toThrow('no');
  await second;
  expect(order).toEqual(['first', 'second']);
});

test('with patience, work that hangs does not hold up the next for ever', async () => {
  const queues = new Queues(10);
  void queues.run('a', never);
  expect(await queues.run('a', async () => 'done')).toBe('done');
});
