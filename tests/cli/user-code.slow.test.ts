import { ended, eventually } from '../support/processes';
import { DAY, ProjectFolder } from '../support/project';

const INPUT = { [`data/${DAY}.csv`]: 'id\n1\n' };
const RUN = `run j --date ${DAY}`;

test('what a transform prints goes to standard error, and it sees .env and the project’s packages', async () => {
  const project = new ProjectFolder().job('j', { source: { transform: 't.ts' } }).write({
    ...INPUT,
    '.env': 'GREETING=hello',
    'node_modules/place/index.js': 'module.exports = "world"',
    'jobs/t.ts': `import place from 'place';
      export default (row) => { console.log(process.env.GREETING); process.stdout.write(place); return row; }`,
  });
  const { stdout, stderr } = await project.exits(0, `${RUN} --json`);
  expect([JSON.parse(stdout).job, stderr]).toEqual(['j', expect.stringContaining('hello\nworld')]);
});

const LOOPING = {
  source: { transform: 't.ts' },
  files: { 'jobs/t.ts': `export default () => { require('fs').writeFileSync('pid', String(process.pid)); for (;;); }` },
};
const PARENT = { source: { path: undefined, command: ['sh', '-c', 'sleep 600 & echo $! >pid; wait'] }, files: {} };

test.each([
  ['a looping transform', 'SIGKILL', LOOPING],
  ['a program’s child', 'SIGKILL', PARENT],
  ['a program’s child', 'SIGINT', PARENT],
])('%s does not outlive a command that gets %s', async (_what, signal, { source, files }) => {
  const project = new ProjectFolder().job('j', { source }).write({ ...INPUT, ...files });
  const run = project.start(RUN);
  const pid = await eventually(() => project.exists('pid') && project.read('pid').trim());
  const server = JSON.parse(project.read('.daybook/temporal/server.json'));
  run.signal(signal);
  const { code } = await run.ended;
  if (signal === 'SIGKILL') process.kill(server.pid, 'SIGKILL');
  await ended(pid);
  expect(code).toBe(signal === 'SIGINT' ? 130 : null);
});
