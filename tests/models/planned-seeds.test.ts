import { rmSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { Models } from './in-process';

/** Builds a seed, and does `meanwhile` between the plan and the step. */
async function buildAfter(meanwhile) {
  const models = new Models({ 'seeds/rates.csv': 'rate\n1\n' });
  const planned = await models.plan();
  await meanwhile(models, planned);
  models.plan = async () => planned;
  return (await models.attempt()).rates;
}

test.each([
  ['has changed', (models) => models.write({ 'seeds/rates.csv': 'rate\n2\n' })],
  ['has been removed', (models) => rmSync(join(models.dir, 'seeds/rates.csv'))],
])('a seed that %s since the plan is not built', async (what, edit) => {
  expect(await buildAfter(edit)).toMatchObject({ status: 'failed', error: expect.stringContaining(what) });
});

test('a seed that was only touched is built', async () => {
  const touch = (models) => utimesSync(join(models.dir, 'seeds/rates.csv'), 1, 1);
  expect(await buildAfter(touch)).toMatchObject({ status: 'succeeded', rows: 1 });
});

test('a run whose snapshot has no checksums builds its seeds', async () => {
  const forget = (_models, { context, plan }) =>
    context.ledger.documents.update('models-snapshot', plan.snapshot, ({ seeds: _, ...rest }) => rest);
  expect(await buildAfter(forget)).toMatchObject({ status: 'succeeded', rows: 1 });
});
