import { FencedError } from '../../lib/core/errors';
import { write } from '../../lib/pipeline/write';
import { Copy, DAYS, HISTORY, MERGE } from './copy';

const [D1, D2, D3, D4] = DAYS;
const SLOW = 900_000;
let places = 0;

/**
 * What every destination promises of deletes and history. Call it inside a `describe`.
 * `placeFor` gives the output's keys for a new target of that name, and the settings of its connection, if it has one.
 */
export function changeConformance(placeFor) {
  function copyOf(output, job = {}) {
    const { connection, ...place } = placeFor(`changes_${++places}`);
    return new Copy({ ...place, ...output }, { connection, ...job });
  }

  test(
    'an older date never brings back a key that is gone, and a newer one can',
    async () => {
      const copy = copyOf({ ...MERGE, delete: { when: 'gone' } });
      await copy.day(D1, '1a 2a');
      expect(await copy.day(D3, '-1 -4 3c')).toMatchObject({ produced: 3, written: 1, superseded: 2, deleted: 1 });
      expect(await copy.day(D2, '1b 2b 3b 4b')).toMatchObject({ written: 1, superseded: 3, deleted: 0 });
      expect(await copy.table()).toEqual(['2b', '3c']);
      await copy.day(D4, '1d -2 -3');
      expect([await copy.table(), await copy.differences()]).toEqual([['1d'], []]);
    },
    SLOW,
  );

  test(
    'a history gains, moves and loses versions as older dates come',
    async () => {
      const copy = copyOf({ ...HISTORY, delete: { missing: true } });
      await copy.day(D3, '1a 2x');
      expect(await copy.day(D1, '1a 2x 3y')).toMatchObject({ written: 3, revised_dates: [D3] });
      expect(await copy.day(D2, '1b 3y')).toMatchObject({ written: 1, superseded: 1, deleted: 1 });
      expect(await copy.versions()).toEqual(['1a 1 2', '1a 3', '1b 2 3', '2x 1 2', '2x 3', '3y 1 3']);
      await copy.day(D2, '1a 2x');
      expect([await copy.versions(), await copy.differences()]).toEqual([['1a 1', '2x 1', '3y 1 2'], []]);
    },
    SLOW,
  );

  test(
    'the versions of an hourly job last from instant to instant, through a repeated hour',
    async () => {
      const hours = ['2024-10-27T02+02:00', '2024-10-27T02:00+01:00', '2024-10-28T00+01:00'];
      const job = {
        period: 'hour',
        timezone: 'Europe/Paris',
        source: { path: 'data/{start:%d%H}.csv' },
        start_date: hours[0],
      };
      const copy = copyOf({ ...HISTORY, key: ['id', 'gone'], delete: { missing: true } }, job);
      copy.input('2700', '1a 2a').input('2701', '1b').input('2723', '1b 2a');
      for (const at of [2, 0, 1]) await copy.day(hours[at]);
      const utc = (column) => `strftime(${column} at time zone 'UTC', '%d/%H')`;
      expect(await copy.lines(`id || v, ${utc('valid_from')}, ${utc('valid_to')}, day(processing_date)`)).toEqual([
        '1a 27/00 27/01 27',
        '1b 27/01 27',
        '2a 27/00 27/01 27',
        '2a 27/23 28',
      ]);
      expect(await copy.differences()).toEqual([]);
    },
    SLOW,
  );

  test(
    'a change is worked out again if another came first, and a frozen worker changes nothing',
    async () => {
      const copy = copyOf({ ...HISTORY, delete: { missing: true } });
      await copy.day(D1, '1a 2a');
      const frozen = await (await copy.input(D2, '1z').begin(D2)).attempt();
      // Another worker's date commits between this one's plan and its commit.
      const rival = await copy.input(D3, '1b 2a').begin(D3);
      await copy.ledger.claims.drop(frozen.claim);
      await copy.racing(D2, '1b', rival.finish);
      const expected = ['1a 1 2', '1b 2', '2a 1 2', '2a 3'];
      expect(await copy.versions()).toEqual(expected);
      // It froze after its last look at the ledger, so only the target can stop it.
      jest.spyOn(copy.ledger.recording, 'beginPublishing').mockResolvedValueOnce();
      frozen.keepDraft = async () => {};
      await expect(write(frozen)).rejects.toThrow(FencedError);
      await copy.day(D4, '1b 2a');
      expect([await copy.versions(), await copy.differences()]).toEqual([expected, []]);
    },
    SLOW,
  );
}
