import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Worker } from '@temporalio/worker';
import { silenceTemporal, WORKFLOW_BUNDLE } from '../support/workflows';

const FOLDER = join(__dirname, '../histories');
const OPTIONS = { workflowBundle: WORKFLOW_BUNDLE };
const names = readdirSync(FOLDER, { recursive: true }).filter((name) => name.endsWith('.json'));
const recorded = (name) => readFileSync(join(FOLDER, name), 'utf8');

silenceTemporal();

async function errorsOf(texts) {
  const errors = [];
  for await (const { workflowId, error } of Worker.runReplayHistories(
    OPTIONS,
    texts.map((text) => JSON.parse(text)),
  )) {
    errors.push(error && `${workflowId}: ${error.message}`);
  }
  return errors;
}

test('workflows that earlier releases started can go on under this code', async () => {
  expect(names.length).toBeGreaterThan(5);
  expect(await errorsOf(names.map(recorded))).toEqual(names.map(() => undefined));
});

test('a history that this code would not have made is noticed', async () => {
  const altered = recorded(names.find((name) => name.endsWith('date-completed.json'))).replace(
    '"name":"transform"',
    '"name":"other"',
  );
  expect(await errorsOf([altered])).toEqual([expect.stringMatching(/nondeterminis/i)]);
});
