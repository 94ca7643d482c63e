import { hash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { diffPage } from '../../lib/pages/diff';
import { remarksOn } from '../../lib/pipeline/diff/wording';
import { diffJob } from '../../workers/client/diff';
import { testJobs } from '../../workers/client/job-tests';
import { StreamSandbox } from '../streams/stream-sandbox';
import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';
import { runWorkflow } from '../support/workflows';

const DATES = [DAY, '2024-03-02', '2024-03-03'];
const columns = { id: 'integer', n: 'integer' };

const diff = async (project, request = {}) => diffJob(await project.context(), 'j', { from: DAY, to: DAY, ...request });

const backfill = async (project, request) =>
  runWorkflow(await project.context(), 'backfill', [{ job: 'j', ...request }]).catch((error) => {
    if (error.cause?.name !== 'ApplicationFailure') throw error;
  });

/** A digest of every file, the ledger and its log among them. Readers too write to SQLite's shared memory. */
function everythingIn({ dir }) {
  const files = readdirSync(dir, { recursive: true, withFileTypes: true }).filter(({ name }) => !name.endsWith('-shm'));
  return files.map((it) => [
    it.parentPath,
    it.name,
    it.isFile() && hash('md5', readFileSync(join(it.parentPath, it.name))),
  ]);
}

test('diff predicts what a backfill from landed input does, and neither it nor a test changes anything', async () => {
  const day = fc.uniqueArray(fc.tuple(fc.nat(5), fc.constantFrom('1', '2', '30', '-')), {
    selector: ([id]) => id,
    minLength: 2,
    size: 'small',
  });
  const edit = fc.record({
    source: fc.constantFrom({}, { null_values: ['-'] }, { checks: { small: 'n < 10' } }),
    sql: fc.constantFrom('id, n from rows', 'id, least(n, 2) as n from rows', 'id, n from rows where id % 2 = 0'),
  });
  const edits = fc.tuple(edit, edit).filter(([a, b]) => a.source !== b.source || a.sql !== b.sql);
  const range = fc.constantFrom([0, 2], [0, 1], [1, 2]);
  for (const [seed, mode] of ['append', 'merge', 'overwrite'].entries()) {
    const property = fc.asyncProperty(fc.tuple(day, day, day), edits, range, async (days, [was, is], [first, last]) => {
      const project = new Sandbox();
      const output = {
        mode,
        ...(mode === 'merge' && { key: ['id'] }),
        ...(mode === 'overwrite' && { allow_empty: true }),
      };
      const write = ({ source, sql }) =>
        project.job('j', {
          max_dead: '100%',
          source: { columns, ...source },
          output: { ...output, sql: `select ${sql}` },
        });
      for (const [at, rows] of days.entries())
        project.write({ [`data/${DATES[at]}.csv`]: `id,n\n${rows.join('\n')}\n` });
      write(was).write({ [`jobs/j.tests/${DAY}/rows.csv`]: 'id,n\n1,1\n' });
      await backfill(project, { from: DAY, to: DATES[2] });
      write(is).remove('data');

      const place = mode === 'append' ? "processing_date || ' ' || id" : 'id';
      const state = async () => ({
        rows: new Map<unknown, unknown>(await project.rows('j', `select ${place}, n from published`)),
        dead: (await project.letters()).map(({ id }) => id),
      });
      const [before, files] = [await state(), everythingIn(project)];
      const request = { from: DATES[first], to: DATES[last] };
      const { dates } = await diff(project, { ...request, key: ['id'] });
      await testJobs(project.dir, 'j');
      expect(everythingIn(project)).toEqual(files);

      await backfill(project, { ...request, landed: true });
      const after = await state();
      const total = (count) => dates.reduce((sum, date) => sum + count(date), 0);
      expect({
        ...Object.fromEntries(
          ['added', 'removed', 'changed'].map((it) => [it, total(({ outputs }) => outputs.copy[it])]),
        ),
        healed: total(({ healed }) => healed),
        new_dead: total(({ new_dead }) => new_dead),
      }).toEqual({
        added: [...after.rows].filter(([key]) => !before.rows.has(key)).length,
        removed: [...before.rows].filter(([key]) => !after.rows.has(key)).length,
        changed: [...after.rows].filter(([key, n]) => before.rows.has(key) && before.rows.get(key) !== n).length,
        healed: before.dead.filter((id) => !after.dead.includes(id)).length,
        new_dead: after.dead.filter((id) => !before.dead.includes(id)).length,
      });
    });
    await fc.assert(property, { seed, numRuns: 4, endOnFailure: true });
  }
}, 240_000);

test('it shows rows, columns and what would go stale, and the page keeps them as text', async () => {
  const project = new Sandbox().job('j').job('reader', { source: { path: undefined, job: 'j' } });
  await project.write({ [`data/${DAY}.csv`]: 'id,n\n1,1\n2,2\n3,3\n' }).run('j');
  await project.run('reader');
  project.job('j', { output: { sql: "select id, n * n as n, '<b>' as tag from rows where id < 3" } });
  const seen = await diff(project, { key: ['ID'], limit: 1 });
  expect(seen.stale).toEqual({ reader: [DAY] });
  expect(seen.dates[0].outputs.copy).toEqual({
    ...{ added: 0, removed: 1, changed: 2, changed_columns: { n: 1, tag: 2 } },
    columns: { added: ['tag'], removed: [], retyped: [] },
    samples: {
      added: [],
      removed: [{ id: 3, n: 3, tag: null }],
      changed: [{ before: { id: 1, n: 1, tag: null }, after: { id: 1, n: 1, tag: '<b>' } }],
    },
  });
  expect(diffPage('shop', seen)).toContain('<td>&#60;b&#62;</td>');
  expect((await diff(project)).dates[0].outputs.copy).toMatchObject({ added: 2, removed: 3, changed: null });
  await expect(diff(project, { key: ['di'] })).rejects.toThrow(/has no column di/);
  const reader = await diffJob(await project.context(), 'reader', { from: DAY, to: DAY });
  expect(reader.dates[0]).toMatchObject({ read_from_source: [], outputs: { copy: { added: 0, removed: 0 } } });
});

test('it says when the source was read, when a date would fail, and which output it leaves out', async () => {
  const outputs = { copy: { path: 'out/j', tests: { id: 'unique' } }, sent: { file: 'sent/{date}.csv' } };
  const project = new Sandbox().job('j', { outputs });
  project.write({ [`data/${DAY}.csv`]: 'id\n1\n', [`data/${DATES[1]}.csv`]: 'id\n1\n1\n' });
  const seen = await diff(project, { to: DATES[1] });
  expect(seen).toMatchObject({
    ok: false,
    dates: [{ outputs: { copy: { added: 1 } }, error: null }, { error: expect.stringMatching(/failed.*unique/) }],
  });
  expect(remarksOn(seen)).toEqual([
    expect.stringMatching(/"rows" was read afresh for 2 dates.*expired/),
    expect.stringMatching(/"sent" is not compared/),
  ]);
  expect([project.exists('out'), project.exists('sent')]).toEqual([false, false]);
});

test('history and deletes are left out by name, and a stream is refused', async () => {
  const keyed = { key: ['id'], mode: 'merge' };
  const outputs = {
    past: { ...keyed, path: 'a', mode: 'history' },
    live: { ...keyed, path: 'b', delete: { missing: true } },
  };
  const project = new Sandbox().job('j', { outputs });
  project.write({ [`data/${DAY}.csv`]: 'id\n1\n', [`jobs/j.tests/${DAY}/rows.csv`]: 'id\n1\n' });
  await project.run('j');
  expect((await testJobs(project.dir, 'j', { update: true })).ok).toBe(true);
  const files = everythingIn(project);
  const seen = await diff(project);
  expect(seen.not_compared).toEqual({ past: expect.stringMatching(/history/), live: expect.stringMatching(/delete/) });
  expect([seen.ok, seen.dates[0].outputs, everythingIn(project)]).toEqual([true, {}, files]);
  const stream = await new StreamSandbox().stream().context();
  await expect(diffJob(stream, 'events', { from: DAY, to: DAY })).rejects.toThrow(/is a stream/);
});

test('an hour is merged only into rows that no later hour holds', async () => {
  const job = (sql) => ({
    period: 'hour',
    source: { path: 'data/{start:%H}.csv' },
    output: { mode: 'merge', key: ['id'], sql },
  });
  const project = new Sandbox().job('j', job('from rows'));
  project.write({ 'data/00.csv': 'id,n\n1,1\n2,1\n', 'data/01.csv': 'id,n\n2,2\n' });
  await backfill(project, { from: `${DAY}T00`, to: `${DAY}T01` });
  project.job('j', job('select id, n + 5 as n from rows'));
  const { dates } = await diff(project, { from: `${DAY}T00`, to: `${DAY}T00` });
  expect(dates[0].outputs.copy).toMatchObject({ added: 0, removed: 0, changed: 1 });
});
