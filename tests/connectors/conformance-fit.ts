import { JobError } from '../../lib/core/errors';
import { D1, D2, D3, people } from './conformance-target';

const mergeBy = (...key) => ({ mode: 'merge', key });
const OVERWRITE = { mode: 'overwrite' };

/** What a destination says of its own past, and does when an output's mode or key is not what its rows were written with. */
export function fitConformance(newPlace) {
  /** The write must fail with a remedy, and leave the rows and the commits as they were. */
  async function expectRefusal({ write, rows, commits }, query, message) {
    const before = [await rows('*'), await commits()];
    const error = await write(query, { date: D3, token: 9 }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(JobError);
    expect(error.message).toMatch(message);
    expect(error.message).toMatch(/new (target|path)/);
    expect([await rows('*'), await commits()]).toEqual(before);
  }

  test.each([{ mode: 'append' }, OVERWRITE, mergeBy('id')])('each date says its last token ($mode)', async (mode) => {
    const { write, commits } = await newPlace()(mode);
    expect(await commits()).toEqual({});
    await write(people('1a'), { token: 3 });
    await write(people('1b'), { token: 1_700_000_000_000 });
    await write(people(), { date: D2, token: 4 });
    expect(await commits()).toEqual({ [D1]: 1_700_000_000_000, [D2]: 4 });
  });

  test('a merge counts the keys that it adds', async () => {
    const { write } = await newPlace()(mergeBy('id'));
    expect(await write(people('1a', '2b'), { date: D2 })).toMatchObject({ newKeys: 2 });
    expect(await write(people('1c', '3d'))).toMatchObject({ newKeys: 1, tally: { rows: 3 } });
    expect(await write(people('2e'), { date: D3 })).toMatchObject({ newKeys: 0, tally: { rows: 3 } });
  });

  describe('a change of mode or key', () => {
    test('a merge into repeated keys is refused', async () => {
      const open = newPlace();
      await (await open(OVERWRITE)).write(people('7a', '7b', '8c'));
      await expectRefusal(await open(mergeBy('id')), people('7new', '9d'), /several rows with the same key \(id\)/);
    });

    test('from append to merge, the rows that dates gave to one key stay apart', async () => {
      const open = newPlace();
      const { write } = await open();
      await write(people('7a'));
      await write(people('7b'), { date: D2 });
      await expectRefusal(await open(mergeBy('id')), people('7c'), /same key|layout cannot change/);
    });

    test('a shorter key is refused where it repeats, and works where it does not', async () => {
      const open = newPlace();
      await (await open(mergeBy('id', 'name'))).write(people('7a', '7b', '8c'));
      const shorter = await open(mergeBy('id'));
      await expectRefusal(shorter, people('7new'), /same key/);
      await shorter.write(people('8new'), { date: D2 });
      expect(await shorter.rows('id || name')).toEqual(['7a', '7b', '8new']);
    });

    test('a key that the old rows lack is refused', async () => {
      const open = newPlace();
      await (await open(mergeBy('id'))).write(people('1a'));
      const coded = `select *, 'x' as code from (${people('2b')})`;
      await expectRefusal(await open(mergeBy('code')), coded, /no value for the key \(code\)/);
      await (await open(mergeBy('id'))).write(coded, { date: D2 });
      await expectRefusal(await open(mergeBy('code')), coded, /no value for the key \(code\)/);
    });

    test.each([[mergeBy('id', 'name')], [{ mode: 'append' }]])(
      'after a merge by id, %j takes a second row of an id or fails, and never makes it a dead letter',
      async (settings) => {
        const open = newPlace();
        await (await open(mergeBy('id'))).write(people('1a'));
        const { write, rows } = await open(settings);
        const outcome = await write(people('1b', '2c'), { date: D2 }).catch((thrown) => thrown);
        const isRefused = outcome instanceof JobError;
        if (isRefused) expect(outcome.message).toMatch(/only one row for each \(id\)|layout cannot change/);
        expect(await rows('id || name')).toEqual(isRefused ? ['1a'] : ['1a', '1b', '2c']);
      },
    );

    test.each([{ mode: 'append' }, mergeBy('id')])('overwrite does not delete the dates of $mode', async (mode) => {
      const open = newPlace();
      const { write } = await open(mode);
      await write(people('1a'));
      await write(people('2b'), { date: D2 });
      await expectRefusal(await open(OVERWRITE), people('3c'), /several dates|layout cannot change/);
    });

    test('between overwrite and merge works while the rows fit both', async () => {
      const open = newPlace();
      await (await open(mergeBy('id'))).write(people('1a'));
      await (await open(OVERWRITE)).write(people('2b', '3c'), { date: D2 });
      const { write, rows } = await open(mergeBy('id'));
      await write(people('3d', '4e'), { date: D3 });
      expect(await rows()).toEqual([`2b|${D2}`, `3d|${D3}`, `4e|${D3}`]);
    });
  });
}
