import { FencedError } from '../../lib/core/errors';
import { people } from './conformance-target';

const hoursIn = 'Europe/Paris';
/** The two hours that the clock showed as 02, the last hour of that day, and the first of the next. */
const [H1, H2, H3, H4] = [
  '2024-10-27T02+02:00',
  '2024-10-27T02:00+01:00',
  '2024-10-27T23+01:00',
  '2024-10-28T00+01:00',
];
const NAME = 'id || name';

/** What every destination promises to an hourly job. */
export function hourConformance(newPlace) {
  test('each hour owns its rows and its token', async () => {
    const { write, rows, commits } = await newPlace()({ hoursIn });
    await write(people('1a', '2b'), { date: H2, token: 5 });
    await write(people('3c'), { date: H1, token: 2 });
    await write(people('4d'), { date: H4, token: 3 });
    await write(people('5e'), { date: H2, token: 6 });
    await expect(write(people('6f'), { date: H2, token: 5 })).rejects.toThrow(FencedError);
    expect([await rows(NAME), await rows(NAME, [H2]), await rows(NAME, [H1, H3, H4])]).toEqual([
      ['3c', '4d', '5e'],
      ['5e'],
      ['3c', '4d'],
    ]);
    expect(await rows('epoch(processing_hour)::bigint', [H2])).toEqual([`${Date.parse('2024-10-27T01:00Z') / 1000}`]);
    expect(await commits()).toEqual({ [H1]: 2, [H2]: 6, [H4]: 3 });
  });

  test('in a merge the later hour wins, in any order', async () => {
    const { write, rows } = await newPlace()({ hoursIn, mode: 'merge', key: ['id'] });
    await write(people('1b'), { date: H2 });
    expect(await write(people('1a', '2a'), { date: H1, token: 2 })).toMatchObject({ written: 1, superseded: 1 });
    await write(people('2c'), { date: H3, token: 3 });
    expect(await rows(NAME)).toEqual(['1b', '2c']);
  });

  test('overwrite keeps the newest hour, even one with no rows', async () => {
    const { write, rows } = await newPlace()({ hoursIn, mode: 'overwrite' });
    await write(people('1b'), { date: H2 });
    expect(await write(people('2a'), { date: H1, token: 2 })).toMatchObject({ written: 0, superseded: 1 });
    await write(people('3b'), { date: H2, token: 3 });
    expect(await rows(NAME)).toEqual(['3b']);
    await write(`from (${people('4c')}) where false`, { date: H3, token: 4 });
    await write(people('5b'), { date: H2, token: 5 });
    expect(await rows(NAME)).toEqual([]);
    await write(people('6d'), { date: H4, token: 6 });
    await write(people('7c'), { date: H3, token: 7 });
    expect(await rows(NAME)).toEqual(['6d']);
  });

  test('overwrite refuses a target that holds several hours', async () => {
    const open = newPlace();
    const merged = await open({ hoursIn, mode: 'merge', key: ['id'] });
    await merged.write(people('1a'), { date: H1 });
    await merged.write(people('2b'), { date: H2, token: 2 });
    const { write } = await open({ hoursIn, mode: 'overwrite' });
    await expect(write(people('3c'), { date: H4, token: 3 })).rejects.toThrow(/several dates/);
  });

  test('if_empty takes one hour, even when two race', async () => {
    const { write, rows } = await newPlace()({ hoursIn, mode: 'if_empty' });
    const between = () => write(people('1a'), { date: H1, token: 2 });
    await expect(write(people('2b'), { date: H2, between })).rejects.toThrow(/already holds/);
    await expect(write(people('2b'), { date: H2, token: 3 })).rejects.toThrow(/already holds/);
    await write(people('3a'), { date: H1, token: 4 });
    expect(await rows(NAME)).toEqual(['3a']);
  });
}
