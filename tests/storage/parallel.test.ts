import { setImmediate } from 'node:timers/promises';
import { inParallel } from '../../lib/storage/parallel';

test('results keep the order of the items', async () => {
  const slowFirst = async (turns) => {
    for (let turn = 0; turn < turns; turn++) await setImmediate();
    return turns;
  };
  expect(await inParallel([3, 1, 2, 0], slowFirst, 2)).toEqual([3, 1, 2, 0]);
});

test('a failure waits for the work in hand, and begins no more', async () => {
  const finished = [];
  const work = async (item) => {
    if (item === 1) throw new Error('broken');
    await setImmediate();
    finished.push(item);
  };
  await expect(inParallel([0, 1, 2, 3], work, 2)).rejects.toThrow('broken');
  expect(finished).toEqual([0]);
});
