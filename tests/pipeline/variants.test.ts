import { migrate } from '../../lib/ledger/migrations';
import { dropPins, pinsOf } from '../../lib/pipeline/pins';
import { planRetry } from '../../lib/pipeline/replay';
import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';

const TRIAL = { from: 'sample', to: 'trial' };

function project({ real = 'id\n1\nx\n', sample = 'id\n5\n', ...source } = { columns: { id: 'integer' } }) {
  const sandbox = new Sandbox().write({ [`data/${DAY}.csv`]: real, [`sample/${DAY}.csv`]: sample });
  sandbox.into = (path) =>
    sandbox.job('j', {
      params: { from: 'data', to: 'j', least: 0 },
      source: { path: '{from}/{date}.csv', checks: { enough: 'id::varchar >= $least::varchar' }, ...source },
      output: { path },
    });
  return sandbox.into('out/{to}');
}

const typed = (files) => project({ columns: { id: 'integer' }, ...files });
const statuses = async (sandbox) =>
  Object.fromEntries((await sandbox.letters({})).map(({ raw, status }) => [raw, status]));

describe('a run whose params change its targets', () => {
  test('neither closes the letters of the usual run, nor has its own closed by it', async () => {
    const sandbox = typed({ sample: 'id\n5\ny\n' });
    await sandbox.run('j');
    await sandbox.run('j', DAY, TRIAL);
    expect(await statuses(sandbox)).toEqual({ x: 'open', y: 'open' });
    await sandbox.write({ [`data/${DAY}.csv`]: 'id\n1\n' }).run('j');
    expect(await statuses(sandbox)).toEqual({ x: 'resolved', y: 'open' });
    await sandbox.write({ [`sample/${DAY}.csv`]: 'id\n5\n' }).run('j', DAY, TRIAL);
    expect(await statuses(sandbox)).toEqual({ x: 'resolved', y: 'resolved' });
  });

  test('does not close them by failing', async () => {
    const sandbox = typed({ sample: 'id\ny\n' });
    await sandbox.run('j');
    expect((await sandbox.run('j', DAY, TRIAL)).status).toBe('failed');
    expect(await statuses(sandbox)).toEqual({ x: 'open', y: 'open' });
  });

  test('shares the letter of a record that both read, which is open until both are mended', async () => {
    const sandbox = typed({ sample: 'id\n5\nx\n' });
    await sandbox.run('j');
    await sandbox.run('j', DAY, TRIAL);
    await sandbox.write({ [`sample/${DAY}.csv`]: 'id\n5\n' }).run('j', DAY, TRIAL);
    const [letter, ...others] = await sandbox.letters();
    expect([letter.raw, others]).toEqual(['x', []]);
    await sandbox.replay('j', { fixes: [{ id: letter.id, raw: '2' }] });
    expect([await statuses(sandbox), await sandbox.rows('j')]).toEqual([{ x: 'replayed' }, [[1], [2]]]);
    await sandbox.write({ [`sample/${DAY}.csv`]: 'id\n5\nx\n' });
    expect(await sandbox.run('j', DAY, TRIAL)).toMatchObject({ accepted: 2, dead: 0 });
  });

  test('counts a discard only in the receipts that had the record', async () => {
    const sandbox = typed({ sample: 'id\n5\ny\n' });
    await sandbox.run('j');
    await sandbox.run('j', DAY, TRIAL);
    const letter = (await sandbox.letters()).find(({ raw }) => raw === 'x');
    await sandbox.ledger.decisions.add([{ letter, fix: null }]);
    expect(await sandbox.receipt('j')).toMatchObject({ dead: 0, discarded: 1 });
    expect(await sandbox.receipt('j', DAY, TRIAL)).toMatchObject({ dead: 1, discarded: 0 });
  });

  test('never lends its input to a replay of the usual run, even after the outputs are edited', async () => {
    const sandbox = typed();
    await sandbox.run('j');
    await sandbox.run('j', DAY, TRIAL);
    const [{ id }] = await sandbox.letters();
    await sandbox.into('moved/{to}').replay('j', { fixes: [{ id, raw: '2' }] });
    expect([await statuses(sandbox), await sandbox.rows('j')]).toEqual([{ x: 'replayed' }, [[1], [2]]]);
  });

  test('is not what a retry runs when the usual run has failed', async () => {
    const sandbox = typed({ real: 'id\nx\n' });
    await sandbox.run('j');
    await sandbox.run('j', DAY, TRIAL);
    sandbox.write({ [`data/${DAY}.csv`]: 'id\n1\n' });
    const { plans } = await planRetry(await sandbox.context(), 'j', { date: DAY });
    await sandbox.perform({ ...plans[0].terms, date: DAY });
    expect(await sandbox.rows('j')).toEqual([[1]]);
  });

  test('has its own pins, which a reset of the job forgets too', async () => {
    const sandbox = project({ real: 'id\n1\n', sample: 'id\nA7\n' });
    await sandbox.run('j', DAY, TRIAL);
    await sandbox.run('j');
    const { project: files, ledger } = await sandbox.context();
    const pins = () => Promise.all([{}, TRIAL].map((given) => pinsOf(ledger, files.outline('j', given), 'rows')));
    expect(await pins()).toEqual([{ id: { type: 'integer' } }, { id: { type: 'string' } }]);
    await dropPins(ledger, files.outline('j'), 'rows');
    expect(await pins()).toEqual([{}, {}]);
  });
});

test("a run whose params leave its targets alone is the job's own", async () => {
  const sandbox = typed({ real: 'id\n1\n7\n' });
  expect((await sandbox.run('j', DAY, { least: 5, to: './j' })).dead).toBe(1);
  await sandbox.run('j');
  expect(await statuses(sandbox)).toEqual({ 1: 'resolved' });
});

test("a variant's letters follow it when its params become the defaults", async () => {
  const sandbox = typed({ sample: 'id\n5\ny\n' });
  await sandbox.run('j', DAY, TRIAL);
  sandbox.job('j', { source: { columns: { id: 'integer' } }, output: { path: 'out/trial' } });
  await sandbox.write({ [`data/${DAY}.csv`]: 'id\n1\n' }).run('j');
  expect(await statuses(sandbox)).toEqual({ y: 'resolved' });
});

test('a ledger of format 1 gives each letter to the run that found it', async () => {
  const sandbox = typed({ sample: 'id\n5\ny\n' });
  await sandbox.run('j');
  await sandbox.run('j', DAY, TRIAL);
  const { database } = sandbox.ledger;
  await database.run("update daybook_dates set body = json_remove(body, '$.variant')");
  await database.run('alter table daybook_letters drop column open_for');
  const reasons = await sandbox.ledger.letters.reasons({});
  await database.run(`drop index daybook_letters_reason ${database.isShared ? 'on daybook_letters' : ''}`);
  await database.run('alter table daybook_letters drop column reason');
  await database.run('update daybook_ledger set format = 1');
  await migrate(database);
  expect(await sandbox.ledger.letters.reasons({})).toEqual(reasons);
  await sandbox.write({ [`sample/${DAY}.csv`]: 'id\n5\n' }).run('j', DAY, TRIAL);
  await sandbox.run('j');
  expect(await statuses(sandbox)).toEqual({ x: 'open', y: 'resolved' });
  await sandbox.write({ [`data/${DAY}.csv`]: 'id\n1\n' }).run('j');
  expect(await statuses(sandbox)).toEqual({ x: 'resolved', y: 'resolved' });
});
