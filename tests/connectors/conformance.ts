import type { OutputWriter } from '../../lib/connectors/connector';
import { FencedError, isTransient, JobError } from '../../lib/core/errors';
import type { Output } from '../../lib/core/schema/output';
import { fitConformance } from './conformance-fit';
import { hourConformance } from './conformance-hours';
import { D1, D2, D3, people, targetOf } from './conformance-target';
import { type Feature, valueConformance } from './conformance-values';

export interface Subject {
  /** A destination with these settings (`mode`, `key`), at the place of this name, which is one plain word. */
  open(output: Output, place: string): OutputWriter | Promise<OutputWriter>;
  /** For a destination behind `startProxy`: that proxy, and the system's `explain`. */
  network?: { proxy(): { cutAfter(bytes: { sent: number }): void }; explain(error: unknown): Error };
  /** What this destination truly cannot do. Its page in the docs must say so. */
  lacks?: Feature[];
}

let places = 0;

const MERGE = { mode: 'merge', key: ['id'] };
const fail = (message) => () => {
  throw new Error(message);
};

/** What every destination promises. Call it inside a `describe`. */
export function conformance(subject: Subject) {
  /** A place that nothing has written to, which can be opened with any settings. */
  const newPlace = () => {
    const place = `place_${++places}`;
    return (settings?) => targetOf((output) => subject.open(output, place), settings);
  };
  const target = (settings?) => newPlace()(settings);
  const testOf = (feature: Feature) => (subject.lacks?.includes(feature) ? () => {} : test);

  describe('hours', () => hourConformance(newPlace));

  describe('append', () => {
    test('a target that was never written has nothing to read', async () => {
      const { rows, audit } = await target();
      expect(await rows()).toBeUndefined();
      expect(await audit()).toEqual({ rowsByDate: {}, damaged: [] });
    });

    test('each date owns its rows, and a rerun replaces only those', async () => {
      const { write, rows, audit } = await target();
      expect(await write(people('1a', '2b', '2b'))).toMatchObject({ written: 3, superseded: 0 });
      await write(people('3c'), { date: D2 });
      await write(people('4d', '4d'), { token: 2 });
      expect(await rows()).toEqual([`3c|${D2}`, `4d|${D1}`, `4d|${D1}`]);
      expect(await rows('id', [D2, D3])).toEqual(['3']);
      expect(await rows('id', [D3])).toEqual([]);
      expect(await audit()).toEqual({ rowsByDate: { [D1]: 2, [D2]: 1 }, damaged: [] });
    });

    test('an empty result is published, and empties its date', async () => {
      const { write, rows } = await target();
      expect(await write(people())).toMatchObject({ written: 0, superseded: 0 });
      expect(await rows()).toEqual([]);
      await write(people('1a'), { date: D2 });
      await write(people('2b'), { date: D3 });
      await write(people(), { date: D2, token: 2 });
      expect(await rows()).toEqual([`2b|${D3}`]);
    });

    testOf('batches')('a batch replaces only itself, and a compaction its batches', async () => {
      const { write, rows } = await target();
      const batch = (first, last, token) => ({ batches: { first, last }, token });
      await write(people('1a'), batch(1, 1, 5));
      await write(people('2b'), batch(2, 2, 1));
      await write(people('3c'), batch(3, 3, 1));
      await write(people('4d'), batch(2, 2, 2));
      expect(await rows('id')).toEqual(['1', '3', '4']);
      await expect(write(people('9z'), batch(1, 2, 4))).rejects.toThrow(FencedError);
      await write(people('5e'), batch(1, 2, 6));
      await expect(write(people('9z'), batch(1, 1, 5))).rejects.toThrow(FencedError);
      expect(await rows('id')).toEqual(['3', '5']);
    });
  });

  describe('overwrite', () => {
    test('a newer date replaces everything, and an older one is superseded', async () => {
      const { write, rows } = await target({ mode: 'overwrite' });
      await write(people('1a', '2b'));
      await write(people('3c'), { date: D3 });
      expect(await write(people('4d', '5e'), { date: D2 })).toMatchObject({ written: 0, superseded: 2 });
      expect(await rows()).toEqual([`3c|${D3}`]);
    });

    test('an empty newer date still supersedes an older one', async () => {
      const { write, rows } = await target({ mode: 'overwrite' });
      await write(people('1a'));
      await write(people(), { date: D3 });
      expect(await write(people('2b'), { date: D2 })).toMatchObject({ written: 0, superseded: 1 });
      expect(await rows()).toEqual([]);
    });
  });

  describe('merge', () => {
    test('the newer or same date wins in any order, and nothing is deleted', async () => {
      const { write, rows, audit } = await target(MERGE);
      const first = await write(people('1new', '2b'), { date: D2 });
      const second = await write(people('1old', '3c'));
      expect(second).toMatchObject({ written: 1, superseded: 1, tally: { rows: 3 } });
      expect(second.tally.version).toBeGreaterThan(first.tally.version);
      expect(await write(people('2again'), { date: D2, token: 2 })).toMatchObject({ written: 1, superseded: 0 });
      await write(people('3newest'), { date: D3 });
      expect(await write(people(), { date: D3, token: 2 })).toMatchObject({ written: 0, tally: { rows: 3 } });
      expect(await rows()).toEqual([`1new|${D2}`, `2again|${D2}`, `3newest|${D3}`]);
      expect((await audit()).rowsByDate).toEqual({ [D2]: 2, [D3]: 1 });
    });

    testOf('batches')('within a date, the later or same batch wins', async () => {
      const { write, rows } = await target(MERGE);
      const batch = (number, token) => ({ batches: { first: number, last: number }, token });
      await write(people('1later'), batch(9, 1));
      expect(await write(people('1earlier', '2b'), batch(5, 2))).toMatchObject({ written: 1, superseded: 1 });
      await write(people('2again'), batch(5, 3));
      expect(await rows('id || name')).toEqual(['1later', '2again']);
    });

    test('a key of several columns is exact in case, accents and spaces', async () => {
      const { write, rows } = await target({ mode: 'merge', key: ['id', 'name'] });
      await write(people('1e', '2e'));
      expect(await write(people('1E', '1é', '1e ', '2e'), { date: D2 })).toMatchObject({ written: 4 });
      expect(await rows()).toEqual([`1E|${D2}`, `1e |${D2}`, `1e|${D1}`, `1é|${D2}`, `2e|${D2}`]);
    });
  });

  test('if_empty writes into an empty target or over its own date, and nowhere else', async () => {
    const { write, rows } = await target({ mode: 'if_empty' });
    await write(people('1a'));
    await write(people('2b'), { token: 2 });
    await expect(write(people('3c'), { date: D2 })).rejects.toThrow(/already holds other rows/);
    expect(await rows()).toEqual([`2b|${D1}`]);
  });

  describe.each([{ mode: 'append' }, { mode: 'overwrite' }, MERGE, { mode: 'if_empty' }])('$mode', (settings) => {
    test('a retry changes nothing, and an older token is fenced even if it staged first', async () => {
      const { write, rows } = await target(settings);
      const between = () => write(people('1new'), { token: 3 });
      await expect(write(people('1old', '2old'), { token: 2, between })).rejects.toThrow(FencedError);
      expect(await write(people('1new'), { token: 3 })).toMatchObject({ written: 1, superseded: 0 });
      await expect(write(people('1old'), { token: 1 })).rejects.toMatchObject({ token: 3 });
      expect(await rows()).toEqual([`1new|${D1}`]);
    });

    test('a write that stops before its commit, or is not approved, leaves no trace', async () => {
      const { write, rows } = await target(settings);
      await write(people('1a'));
      const between = async () => {
        expect(await rows()).toEqual([`1a|${D1}`]);
        throw new Error('crashed');
      };
      await expect(write(people('1b', '2b'), { token: 8, between })).rejects.toThrow('crashed');
      await expect(write(people('1c', '2c'), { token: 9, approve: fail('too many') })).rejects.toThrow('too many');
      expect(await rows()).toEqual([`1a|${D1}`]);
      await write(people('1d'), { token: 2 });
      expect(await rows()).toEqual([`1d|${D1}`]);
    });
  });

  test('a first write that is not approved publishes nothing', async () => {
    const { write, rows } = await target();
    await expect(write(people('1a'), { approve: fail('too many') })).rejects.toThrow('too many');
    expect((await rows()) ?? []).toEqual([]);
  });

  describe('concurrent writers', () => {
    /** Tries again after transient errors, as the activity does. A fenced write has nothing left to do. */
    const persist = (attempt, tries = 10) =>
      attempt().catch((error) => {
        if (error instanceof FencedError) return;
        if (tries === 1 || !isTransient(subject.network?.explain(error) ?? error)) throw error;
        return persist(attempt, tries - 1);
      });

    testOf('concurrency')('of several dates all land, and of one date the newest wins', async () => {
      const { write, rows } = await target();
      const writes = [
        ['1a', D1, 1],
        ['2b', D1, 2],
        ['2b', D1, 2],
        ['3c', D2, 1],
        ['4d', D3, 1],
      ];
      await Promise.all(writes.map(([row, date, token]) => persist(() => write(people(row), { date, token }))));
      expect(await rows()).toEqual([`2b|${D1}`, `3c|${D2}`, `4d|${D3}`]);
    });

    testOf('concurrency')('merge as if they had run one by one', async () => {
      const { write, rows } = await target(MERGE);
      const merge = (date, index) => persist(() => write(people('9same', `${index}own`), { date }));
      await Promise.all([D1, D2, D3].map(merge));
      expect(await rows()).toEqual([`0own|${D1}`, `1own|${D2}`, `2own|${D3}`, `9same|${D3}`]);
    });
  });

  if (subject.network) {
    test('a connection lost in mid-write is never half a date, and the retry lands it once', async () => {
      const { write, audit } = await target();
      const many = 'select range as id, md5(range::varchar) as name from range(5000)';
      await write(people('1a'));
      subject.network.proxy().cutAfter({ sent: 60_000 });
      // A client that retries by itself may get through.
      const error = await write(many, { token: 2 }).then(() => undefined, subject.network.explain);
      if (error) expect(isTransient(error) || error).toBe(true);
      if (!subject.lacks?.includes('atomicity')) expect((await audit()).rowsByDate).toEqual({ [D1]: error ? 1 : 5000 });
      await write(many, { token: 2 });
      expect((await audit()).rowsByDate).toEqual({ [D1]: 5000 });
    });
  }

  describe('columns', () => {
    test.each([{ mode: 'append' }, MERGE])('are added, matched by name, and may be left out ($mode)', async (mode) => {
      const { write, rows } = await target(mode);
      await write(people('1a'));
      await write(`select 'x' as extra, name, id from (${people('2b')})`, { date: D2 });
      await write('select 3::bigint as id', { date: D3 });
      expect(await rows('id, name, extra')).toEqual(['1|a|null', '2|b|x', '3|null|null']);
    });

    test('that change type are refused with the difference', async () => {
      const { write, rows } = await target();
      await write(people('1a'));
      const error = await write(`select 'one' as id, 'b' as name`, { date: D2 }).catch((thrown) => thrown);
      expect(error).toBeInstanceOf(JobError);
      expect(error.message).toMatch(/"id" is .* there but .* here/);
      expect(await rows()).toEqual([`1a|${D1}`]);
    });
  });

  describe('rows of no date', () => {
    const dateless = (token, more?) => ({ date: null, token, ...more });

    testOf('dateless')('are inserted once for each token', async () => {
      const { write, rows } = await target();
      await write(people('1a'), dateless(1));
      await write(people('2b'), dateless(2));
      await write(people('2b'), dateless(2));
      await expect(write(people('9z'), dateless(1))).rejects.toThrow(FencedError);
      expect(await rows('*')).toEqual(['1|a', '2|b']);
    });

    testOf('dateless')('are merged by key', async () => {
      const { write, rows } = await target(MERGE);
      await write(people('1a', '2b'), dateless(1));
      expect(await write(people('2c', '3d'), dateless(2))).toMatchObject({ written: 2, tally: { rows: 3 } });
      expect(await rows('*')).toEqual(['1|a', '2|c', '3|d']);
    });

    testOf('dateless')('take any new shape when they are rebuilt', async () => {
      const { write, rows } = await target({ mode: 'overwrite' });
      await write(people('1a'), dateless(1, { reshape: true }));
      await write(`select 'one' as id, 7::bigint as total`, dateless(2, { reshape: true }));
      expect(await rows('*')).toEqual(['one|7']);
    });
  });

  fitConformance(newPlace);
  valueConformance(target, subject.lacks ?? []);
}
