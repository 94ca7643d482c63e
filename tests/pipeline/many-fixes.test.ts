import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { prepareReplay } from '../../lib/pipeline/repair/prepare';
import { reviewLetters } from '../../lib/pipeline/repair/review';
import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';
import { scratch } from '../support/scratch';

const PER_FILE = 1300;

/** Two files whose records are all dead, and many of them identical. */
async function withManyLetters() {
  const source = { path: 'data/{date}/*.csv', columns: { id: 'integer' } };
  const text = `id\n${Array.from({ length: PER_FILE }, (_, n) => `${'x'.repeat(150)}${n % 100}\n`).join('')}`;
  const sandbox = new Sandbox().job('j', { max_dead: '100%', source });
  await sandbox.write({ [`data/${DAY}/a.csv`]: text, [`data/${DAY}/b.csv`]: text }).run('j');
  return sandbox;
}

async function prepared(sandbox, fixes) {
  const fixesFile = join(scratch(), 'fixes.jsonl');
  writeFileSync(fixesFile, fixes.map((fix) => JSON.stringify(fix)).join('\n'));
  return prepareReplay(await sandbox.context(), 'j', { fixesFile });
}

test('each of many fixes reaches its own record, and giving them again adds nothing to their history', async () => {
  const sandbox = await withManyLetters();
  const [discarded, ...letters] = await sandbox.letters();
  await sandbox.ledger.decisions.add([{ letter: discarded, fix: null }]);
  const numberOf = ({ file, line }) => (file.endsWith('a.csv') ? 0 : 10_000) + line;
  const fixes = letters.map((it) => ({ id: it.id, raw: it.line % 50 === 0 ? 'still bad' : `${numberOf(it)}` }));
  await prepared(sandbox, fixes);
  const { chosen, representatives } = await prepared(sandbox, fixes);
  await sandbox.replay('j', { ids: representatives });

  const mended = letters.filter(({ line }) => line % 50 !== 0);
  const rows = await sandbox.rows('j', 'select id::integer as id from published');
  expect(rows.map((row) => Object.values(row)[0])).toEqual(mended.map(numberOf).sort((a, b) => a - b));
  const review = await reviewLetters(
    await sandbox.context(),
    chosen.map((ids) => ids.split(' ')),
  );
  expect(review.letters).toEqual({ replayed: mended.length, still_open: letters.length - mended.length });
  expect(review.examples.map(({ fix }) => fix)).toEqual(Array(20).fill('still bad'));
  expect(await sandbox.ledger.decisions.history(fixes[0].id)).toMatchObject([{ action: 'fix', raw: fixes[0].raw }]);
});

test('an unknown id after many good fixes stores none of them', async () => {
  const sandbox = await withManyLetters();
  const fixes = (await sandbox.letters()).map(({ id }) => ({ id, raw: '1' }));
  await expect(prepared(sandbox, [...fixes, { id: 'd0', raw: '1' }])).rejects.toThrow('there is no dead letter d0');
  expect((await sandbox.letters()).filter(({ fix }) => fix !== null)).toEqual([]);
});
