import { copyFileSync } from 'node:fs';
import fc from 'fast-check';
import { addDays } from '../../lib/core/calendar';
import { expireInput } from '../../lib/pipeline/staging-cleanup';
import { verify } from '../../lib/pipeline/verify';
import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';

const NEXT = addDays(DAY, 1);
const INPUT = `data/${DAY}.csv`;
const source = { columns: { id: 'integer', amount: 'decimal(10,2)' } };
const output = { sql: 'select sum(amount) as total from rows' };
const reader = (job, more = {}) => ({
  source: { path: undefined, job, ...more },
  output: { sql: 'select sum(total) as total from rows' },
});

async function withBadRow(job = {}, params = {}) {
  const sandbox = new Sandbox()
    .job('j', { source, output, ...job })
    .write({ [INPUT]: 'id,amount\n1,10\n2,ten\n', [`data/${NEXT}.csv`]: 'id,amount\n3,1\n' });
  await sandbox.run('j', DAY, params);
  const [letter] = await sandbox.letters();
  return { sandbox, letter, fix: (raw = '2,2.50') => sandbox.replay('j', { fixes: [{ id: letter.id, raw }] }) };
}

async function expire(sandbox, name) {
  const context = await sandbox.context();
  await expireInput(context, await context.project.job(name), Date.now() + 31 * 86_400_000);
}

test('each fix is kept with its time, the same one once, and the last applies', async () => {
  const { sandbox, letter, fix } = await withBadRow();
  sandbox.remove('data');
  await fix('2,still wrong');
  expect(await sandbox.letters()).toMatchObject([{ id: letter.id, raw: '2,ten', fix: '2,still wrong' }]);
  await fix();
  await fix();
  expect([await sandbox.rows('j'), await sandbox.letters({})]).toMatchObject([[[12.5]], [{ status: 'replayed' }]]);
  expect(await sandbox.ledger.decisions.history(letter.id)).toEqual(
    ['2,still wrong', '2,2.50'].map((raw) => ({ action: 'fix', raw, at: expect.stringMatching(/^\d{4}-.*Z$/) })),
  );
});

test('a letter whose record has gone is resolved, and opens again if it comes back', async () => {
  const { sandbox, letter } = await withBadRow();
  await sandbox.write({ [INPUT]: 'id,amount\n1,10\n' }).run('j');
  expect(await sandbox.letters({})).toMatchObject([{ status: 'resolved' }]);
  await sandbox.write({ [INPUT]: 'id,amount\n2,ten\n1,10\n' }).run('j');
  expect(await sandbox.letters({})).toMatchObject([{ id: letter.id, status: 'open', line: 2 }]);
});

test('a letter whose record has gone is resolved even if the re-sent file fails too', async () => {
  const { sandbox } = await withBadRow({ max_dead: 0 });
  await sandbox.write({ [INPUT]: 'id,amount\n1,10\n3,1\n4,six\n' }).run('j');
  expect((await sandbox.letters({})).map(({ raw, status }) => [raw, status])).toEqual([
    ['2,ten', 'resolved'],
    ['4,six', 'open'],
  ]);
});

test('a discard is counted at once, and lets replay mend a date that failed on max_dead', async () => {
  const { sandbox, letter } = await withBadRow({ max_dead: 0 });
  await sandbox.ledger.decisions.add([{ letter, fix: null }]);
  expect(await sandbox.receipt('j')).toMatchObject({ status: 'failed', dead: 0, discarded: 1 });
  await sandbox.replay('j');
  expect(await sandbox.receipt('j')).toMatchObject({ status: 'succeeded', read: 2, accepted: 1, discarded: 1 });
});

test('replay reuses the params that the date was run with', async () => {
  const { sandbox, fix } = await withBadRow(
    { params: { rate: 1 }, output: { sql: 'select sum(amount) * $rate as total from rows' } },
    { rate: '2' },
  );
  await fix();
  expect(await sandbox.rows('j')).toEqual([[25]]);
});

test('a backfill that began before a fix was given does not undo it', async () => {
  const { sandbox, fix } = await withBadRow();
  const older = await sandbox.task('j');
  await fix();
  await sandbox.perform(older);
  expect([await sandbox.rows('j'), await sandbox.letters()]).toEqual([[[12.5]], []]);
});

test('replay rebuilds through windows and chains of jobs', async () => {
  const { sandbox, fix } = await withBadRow();
  sandbox.job('week', reader('j', { window: [-6, 0] })).job('top', reader('week'));
  await sandbox.run('top', NEXT);
  expect(await fix()).toEqual([]);
  expect([await sandbox.rows('top'), (await sandbox.receipt('top', NEXT)).status]).toEqual([[[13.5]], 'succeeded']);
});

test('replay rebuilds the later dates of a sequential job', async () => {
  const { sandbox, fix } = await withBadRow({ sequential: true });
  const before = await sandbox.run('j', NEXT);
  await fix();
  const after = await sandbox.receipt('j', NEXT);
  expect([after.status, after.started_at > before.started_at]).toEqual(['succeeded', true]);
});

test('a reader whose own input has expired stays stale, with the reason', async () => {
  const { sandbox, fix } = await withBadRow();
  await sandbox.job('k', { depends_on: 'j' }).run('k');
  await expire(sandbox, 'k');
  expect(await fix()).toEqual([expect.stringContaining('expired')]);
  expect(await sandbox.receipt('k')).toMatchObject({ status: 'stale', note: expect.stringContaining('keep_input') });
});

test('landed input expires, except while its date has an open letter or a fix', async () => {
  const { sandbox, fix } = await withBadRow();
  await sandbox.run('j', NEXT);
  const kept = () => Promise.all([DAY, NEXT].map(async (date) => (await sandbox.staged('j', date)).length));
  await expire(sandbox, 'j');
  expect(await kept()).toEqual([1, 0]);
  await fix();
  await expire(sandbox, 'j');
  expect(await kept()).toEqual([1, 0]);
});

test('replay does not wait for input that was missing when the date landed', async () => {
  const sandbox = new Sandbox().job('j', { source: { if_missing: 'empty' } });
  await sandbox.run('j');
  const task = await sandbox.job('j', { source: { if_missing: 'wait' } }).task('j');
  await expect(sandbox.load({ ...task, input: 'landed' })).rejects.toThrow('Run the date again');
});

test('a signal with an unknown id or the wrong shape is refused, and says why', async () => {
  const { sandbox } = await withBadRow();
  expect(await sandbox.replay('j', { ids: ['nope'] })).toEqual([expect.stringContaining('no dead letter nope')]);
  expect(await sandbox.replay('j', { id: 'x' })).toEqual([expect.stringContaining('takes {"ids"')]);
});

test('whatever is damaged, each record is in one place, and replaying the true text gives the clean result', async () => {
  const damages = [(line) => line, (line) => `${line},extra`, (line) => line.replace(',', ',"'), (line) => `x${line}`];
  const record = fc.record({ cents: fc.integer({ min: 0, max: 99_999 }), damage: fc.constantFrom(...damages) });
  await fc.assert(
    fc.asyncProperty(fc.array(record, { minLength: 1, maxLength: 12 }), async (records) => {
      const clean = ['0,1.00', ...records.map(({ cents }, index) => `${index + 1},${(cents / 100).toFixed(2)}`)];
      const lines = clean.map((line, index) => (index > 0 ? records[index - 1].damage(line) : line));
      const sandbox = new Sandbox()
        .job('j', { source, max_dead: '100%' })
        .write({ [INPUT]: `id,amount\n${lines.join('\n')}\n` });
      const { read } = await sandbox.run('j');
      const letters = await sandbox.letters();
      const placed = [...(await sandbox.rows('j')).map(([id]) => id), ...letters.map(({ line }) => line - 2)];
      expect([read, placed.sort((a, b) => a - b)]).toEqual([clean.length, [...clean.keys()]]);
      await sandbox.replay('j', { fixes: letters.map(({ id, line }) => ({ id, raw: clean[line - 2] })) });
      expect([await sandbox.rows('j'), await sandbox.letters()]).toEqual([
        clean.map((line) => line.split(',').map(Number)),
        [],
      ]);
    }),
    { seed: 7, numRuns: 8 },
  );
});

describe.each([['append'], ['overwrite'], ['merge']])('verify of mode %s', (mode) => {
  test('passes, then names a date whose file was altered or removed', async () => {
    const { sandbox } = await withBadRow({ output: { mode, key: mode === 'merge' ? ['id'] : undefined } });
    await sandbox.run('j', NEXT);
    const context = await sandbox.context();
    const problems = async () =>
      (await verify(context, await context.project.job('j'))).differences.map((it) => `${it.date} ${it.problem}`);
    expect(await problems()).toEqual([]);
    const file = `out/j/${mode === 'append' ? `processing_date=${NEXT}/` : ''}daybook.parquet`;
    copyFileSync(sandbox.path(INPUT), sandbox.path(file));
    expect(await problems()).toContainEqual(expect.stringMatching(`^${NEXT} .*altered`));
    sandbox.remove(file);
    expect(await problems()).toContainEqual(expect.stringMatching(`^${NEXT} .*missing`));
  });
});
