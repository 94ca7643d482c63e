import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { DAY, ProjectFolder } from '../support/project';

const EXPORTS = join(__dirname, '../../dist/scripts/exports.js');

test('an edit fails its test, shows in a diff and its page, and is applied without the source', async () => {
  const project = new ProjectFolder().job('j').write({ [`data/${DAY}.csv`]: 'id,n\n1,1\n2,30\n' });
  project.write({ 'daybook.yaml': { default_env: 'prod', environments: { prod: { root: '.' } } } });
  await project.exits(0, `run j --date ${DAY}`);
  project.remove('data');
  expect((await project.exits(0, `test j --record ${DAY}`)).stderr).toMatch(/a copy of real data/);

  project.job('j', { output: { sql: 'select id, least(n, 10) as n from rows' } });
  expect((await project.exits(1, 'test')).text).toMatch(/missing +2 +30\n +unexpected +2 +10.*Environment: prod/s);
  const { stdout } = await project.exits(0, `diff j --from ${DAY} --to ${DAY} --key id --out diff.html`);
  expect(stdout).toMatch(/n changes in 1 row/);
  expect(project.read('diff.html')).toMatch(/n changes in 1 row/);

  const program = `require(${JSON.stringify(EXPORTS)}).Daybook.open().then(async (daybook) => {
    const range = { from: '${DAY}', to: '${DAY}' };
    const changed = async () => (await daybook.diff('j', { ...range, key: ['id'] })).dates[0].outputs.copy.changed;
    const before = [(await daybook.test('j')).ok, await changed()];
    const { ok } = await daybook.backfill('j', { ...range, landed: true });
    console.log(JSON.stringify([...before, ok, await changed()]));
    await daybook.close();
  });`;
  const answers = await promisify(execFile)(process.execPath, ['-e', program], { cwd: project.dir });
  expect(JSON.parse(answers.stdout)).toEqual([false, 1, true, 0]);
});
