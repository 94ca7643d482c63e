import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Client, Connection } from '@temporalio/client';
import { addDays } from '../../lib/core/calendar';
import { until } from '../servers/process';
import { DAY, ProjectFolder } from '../support/project';
import { temporalCli } from '../support/temporal-cli';

const [NEXT, THIRD] = [addDays(DAY, 1), addDays(DAY, 2)];
const EXPORTS = join(__dirname, '../../dist/scripts/exports.js');
const SET = "amount = replace(amount, ' units', '')";

async function withBadRows(job = {}, files = {}) {
  const project = new ProjectFolder().job('j', {
    max_dead: 9,
    source: { columns: { id: 'integer', amount: 'integer' } },
    ...job,
  });
  project.write({
    [`data/${DAY}.csv`]: 'id,amount\n1,1\n2,20 units\n3,many\n',
    [`data/${NEXT}.csv`]: 'id,amount\n4,4 units\n5\n',
    ...files,
  });
  await project.exits(0, `backfill j --from ${DAY} --to ${NEXT}`);
  return project;
}

async function underUp(project, work) {
  const up = project.start('up --json --port 0');
  await until('it is up', () => up.seen.stdout.endsWith('}\n'));
  const connection = await Connection.connect({ address: project.temporalAddress() });
  await work(new Client({ connection }).workflow).finally(() => connection.close());
  up.signal('SIGTERM');
  await up.ended;
}

const detailsOf = async (handle) => (await handle.query('__temporal_workflow_metadata')).currentDetails;

test('the command line tries, replays and discards the letters that its filters choose', async () => {
  const project = await withBadRows();
  const open = async () => (await project.json('dlq list j')).map(({ raw }) => raw);
  expect(await project.json(['dlq', 'replay', 'j', '--column', 'amount', '--set', SET, '--dry-run'])).toMatchObject({
    letters: { would_pass: 2, would_fail: 1, unknown: 0 },
    tried: [{ verdict: 'passes', text: '2,20' }, { verdict: 'fails' }, { verdict: 'passes' }],
  });
  expect((await project.exits(0, 'dlq replay j --dry-run')).stdout).toContain('0 would pass, 4 would fail');
  expect(
    (await project.exits(2, ['dlq', 'replay', 'j', '--set', 'amout = 1', '--dry-run', '--json'])).stdout,
  ).not.toContain('tried');
  const { stdout } = await project.exits(0, ['dlq', 'replay', 'j', '--date', DAY, '--set', SET]);
  expect(stdout).toContain('Replayed 1 dead letter. 1 is still open: column "amount": "many" is not an integer');

  await project.exits(2, 'dlq discard');
  await project.exits(2, 'dlq discard j --status replayed');
  expect(await project.json('dlq discard j --stage parse --dry-run')).toMatchObject([{ status: 'open' }]);
  expect(await open()).toEqual(['3,many', '4,4 units', '5']);
  expect(await project.json('dlq discard j --stage parse')).toMatchObject([{ status: 'discarded' }]);
  expect(await open()).toEqual(['3,many', '4,4 units']);
  expect(await project.json('dlq replay j --stage parse')).toMatchObject({
    dates: [],
    letters: { replayed: 0, still_open: 0 },
  });
});

test('the typed client does the same', async () => {
  const project = await withBadRows();
  const program = `const { Daybook } = require(${JSON.stringify(EXPORTS)});
    Daybook.open().then(async (daybook) => {
      const repair = { filter: { from: '${NEXT}', column: 'amount' }, set: [${JSON.stringify(SET)}] };
      const answers = [await daybook.tryReplay('j', repair), await daybook.replay('j', repair)];
      console.log(JSON.stringify([...answers, await daybook.discard('j', { filter: { to: '${DAY}' } })]));
      await daybook.close();
    });`;
  const { stdout } = await promisify(execFile)(process.execPath, ['-e', program], { cwd: project.dir });
  expect(JSON.parse(stdout)).toMatchObject([
    { letters: { would_pass: 1 }, tried: [{ text: '4,4' }] },
    { ok: true, letters: { replayed: 1, still_open: 0 } },
    { discarded: 2 },
  ]);
  expect(await project.query('select id, amount from j.copy order by 1')).toEqual([
    [1, 1],
    [4, 4],
  ]);
});

test("a job's replay workflow lists its letters, and answers Updates and signals with the outcome", async () => {
  const project = await withBadRows();
  const [{ id }, , , last] = await project.json('dlq list j');
  await underUp(project, async (workflows) => {
    const replay = workflows.getHandle('j/replay');
    const update = (name, input) => replay.executeUpdate(name, { args: [input] });
    expect(await replay.query('letters')).toMatchObject({ open: 4, letters: [{ id, date: DAY }, {}, {}, {}] });
    expect(await detailsOf(replay)).toContain(`{"fixes":[{"id":"${id}","raw":`);

    await expect(update('retry', { day: DAY })).rejects.toMatchObject({
      cause: { message: expect.stringContaining('no "date"') },
    });
    await expect(update('replay', { id })).rejects.toMatchObject({
      cause: { message: expect.stringContaining('unknown key "id"') },
    });
    const [bad, unknown, retried] = await Promise.all([
      update('replay', { fixes: [{ id, raw: '2,twenty' }] }),
      update('replay', { ids: ['nope'] }),
      update('retry', { date: THIRD }),
    ]);
    expect(bad).toMatchObject({
      ok: false,
      letters: { replayed: 0, still_open: 1 },
      summary: expect.stringContaining('"twenty" is not an integer'),
    });
    expect(unknown).toMatchObject({ ok: false, summary: expect.stringContaining('no dead letter nope') });
    expect(retried).toMatchObject({ ok: false, summary: expect.stringContaining(`nothing matches data/${THIRD}.csv`) });
    expect(await update('replay', { fixes: [{ id, raw: '2,20' }] })).toMatchObject({
      ok: true,
      letters: { replayed: 1 },
    });

    const answers = (text) => until(text, async () => (await replay.query('result')).summary?.includes(text));
    await replay.signal('retry', DAY);
    await answers('no "date"');
    await replay.signal('replay', {});
    await answers('3 are still open. The first: invalid_integer in column "amount"');
    const payloads = JSON.stringify(await replay.fetchHistory(), (key, it) =>
      key === 'data' ? Buffer.from(it, 'base64').toString() : it,
    );
    expect([payloads.includes('twenty'), payloads.includes('many')]).toEqual([true, false]);

    await project.exits(0, `dlq discard ${last.id}`);
    await until('the discard', async () => (await replay.query('letters')).open === 2);
    const { runId } = await replay.describe();
    await replay.cancel();
    await until(
      'a new run',
      async () => (await replay.describe()).runId !== runId && (await replay.query('letters')).open === 2,
    );

    const found = [];
    for await (const { workflowId } of workflows.list({ query: `DaybookJob = 'j' and DaybookDate = '${NEXT}'` }))
      found.push(workflowId);
    expect(found.sort()).toEqual([`j/backfill/${DAY}..${NEXT}/${NEXT}`, `j/replay/j/${NEXT}`]);
  });
});

test('a backfill shows its progress and each reason, and a failed date that is reset builds its models', async () => {
  const project = new ProjectFolder()
    .job('j', { models: 'total', max_dead: 0, source: { columns: { id: 'integer' }, if_missing: 'wait' } })
    .write({
      'models/total.sql': "{{ config(materialized='table') }} select sum(id) as total from {{ source('j', 'copy') }}",
      [`data/${DAY}.csv`]: 'id\nx\n',
      [`data/${NEXT}.csv`]: 'other\n1\n',
    });
  await underUp(project, async (workflows) => {
    const { workflow_id } = await project.json(`backfill j --from ${DAY} --to ${THIRD} --detach`);
    const backfill = workflows.getHandle(workflow_id);
    await until('two failures', async () => (await detailsOf(backfill)).includes('2 of 3 dates done, 2 failed'));
    expect(await detailsOf(backfill)).toContain(`Running: ${THIRD}`);
    project.write({ [`data/${THIRD}.csv`]: 'id\n1\n' });
    await expect(backfill.result()).rejects.toMatchObject({
      cause: { message: expect.stringMatching(/max_dead.*none of the source's columns/s) },
    });

    project.write({ [`data/${DAY}.csv`]: 'id\n10\n' });
    const date = `${workflow_id}/${DAY}`;
    await temporalCli(
      project,
      'workflow',
      'reset',
      '--workflow-id',
      date,
      '--type',
      'FirstWorkflowTask',
      '--reason',
      'mended',
    );
    await workflows.getHandle(date).result();
    expect(await project.query('from total')).toEqual([[11]]);
  });
});
