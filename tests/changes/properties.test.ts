import { seededRandom } from '../../lib/project/example';
import { Copy, DAYS, HISTORY, MERGE } from './copy';
import { historyOf, tableOf } from './model';

const IDS = [1, 2, 3, 4, 5, 6, 7, 8];
const SEEDS = Number(process.env.DAYBOOK_SEEDS ?? 1);
const columns = { id: 'integer', v: 'integer', note: 'string', gone: 'boolean' };
const KINDS = [{}, { missing: true }, { missing: 'live', track: ['v'] }];

function drawInput(random) {
  const pick = (list) => list[Math.floor(random() * list.length)];
  const records = IDS.filter(() => random() < 0.6).map((id) => ({
    id,
    v: random() < 0.06 ? 'bad' : pick([1, 1, 2]),
    note: pick(['x', 'x', 'x', 'y']),
    gone: random() < 0.15,
  }));
  return { records, live: IDS.filter(() => random() < 0.7) };
}

/**
 * A date's next input. A merge never takes a row back, so it keeps the date's rows: it mends dead letters, and makes
 * or withdraws the removals of other keys.
 */
function redraw(input, random, mode) {
  const next = drawInput(random);
  if (mode === 'history' || !input) return next;
  const rows = input.records
    .filter(({ gone, v }) => !gone || v === 'bad')
    .map((it) => ({ ...it, v: it.v === 'bad' ? 1 : it.v }));
  const removals = next.records.filter(({ id, gone, v }) => gone && v !== 'bad' && rows.every((row) => row.id !== id));
  return { records: [...rows, ...removals], live: next.live };
}

const cases = [MERGE, HISTORY].flatMap(({ mode }) =>
  KINDS.flatMap((kind, at) => Array.from({ length: SEEDS }, (_, seed) => [mode, kind, 10 * seed + at + 1])),
);

test.each(cases)(
  'a %s with %j equals its model in any order of runs, reruns and replays (seed %i)',
  async (mode, kind, seed) => {
    const random = seededRandom(seed * 7919);
    const output = {
      mode,
      key: ['id'],
      delete: { when: 'gone', missing: kind.missing },
      ...(mode === 'history' && { track: kind.track }),
    };
    const copy = new Copy(output, { source: { columns }, live: { path: 'live/{date}.csv' }, max_dead: '100%' });
    const inputs = new Map();
    for (let step = 0; step < 10; step++) {
      const date = DAYS[Math.floor(random() * DAYS.length)];
      const isReplay = inputs.has(date) && random() < 0.3;
      if (!isReplay) {
        const input = redraw(inputs.get(date), random, mode);
        inputs.set(date, input);
        const lines = input.records.map(({ id, v, note, gone }) => `${id},${v},${note},${gone}\n`);
        copy.write({
          [`data/${date}.csv`]: `id,v,note,gone\n${lines.join('')}`,
          [`live/${date}.csv`]: `id\n${input.live.join('\n')}\n`,
        });
      }
      const { outputs } = await (await copy.begin(date, isReplay ? 'landed' : 'fresh')).finish();
      for (const outdated of outputs.copy.outdated_dates ?? []) {
        expect((await copy.receipt('j', outdated)).status).toBe('stale');
        await copy.day(outdated);
      }
      const dates = mode === 'history' ? "valid_from, coalesce(valid_to::varchar, 'null')" : 'processing_date';
      const found = await copy.lines(`concat_ws('|', id, v, note, ${dates})`);
      expect({ step, date, rows: found }).toEqual({
        step,
        date,
        rows: (mode === 'history' ? historyOf : tableOf)(inputs, IDS, kind),
      });
    }
    expect(await copy.differences()).toEqual([]);
  },
  300_000,
);
