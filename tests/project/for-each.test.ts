import { limited } from '../../lib/connectors/databases/connection-limit';
import { chooseJobs, onlyJobIn } from '../../lib/project/job-choice';
import { Project } from '../../lib/project/project';
import { validateProject } from '../../workers/client/checks';
import { ProjectFolder } from '../support/project';
import { Sandbox } from '../support/sandbox';

const group = (for_each, output = {}) =>
  new ProjectFolder().job('app', {
    for_each,
    source: { path: 'data/{each}/{date}.csv' },
    output: { path: 'out/{each}', ...output },
  });
const open = ({ dir }) => new Project(dir, {});
const KEYED = { mode: '{each.mode}', key: '{each.key}' };

test('each name becomes a job with its values, and a key with no value is left out', () => {
  const project = open(group({ a: { mode: 'merge', key: ['x', 'y'] }, 'Odd Name': null }, KEYED));
  expect(project.jobNames()).toEqual(['app_a', 'app_Odd_Name']);
  expect(project.outline('app_a').outputs.copy).toMatchObject({ path: 'out/a', mode: 'merge', key: ['x', 'y'] });
  expect(project.outline('app_Odd_Name').outputs.copy).toMatchObject({ path: 'out/Odd Name', mode: 'append' });
  expect(() => project.outline('app')).toThrow('is a group of jobs');
});

test('adding a name leaves the other jobs as they were', async () => {
  const [few, more] = await Promise.all([['a'], ['a', 'b']].map((names) => open(group(names)).job('app_a')));
  expect(more.hash).toBe(few.hash);
});

test.each([
  [[], {}, 'app', /app.yaml:\d+: for_each: it is empty/],
  ['a', {}, 'app', /for_each: write a list of names/],
  [{ a: { kye: ['id'] } }, KEYED, 'app', /"a" has the value "kye", and nothing uses/],
  [['a'], { path: 'out/{each.to}' }, 'app_a', /app.yaml:\d+: outputs.copy.path: \{each.to\} is inside a text/],
  [['a b', 'a.b'], {}, 'app_a_b', /another name under for_each is also the job "app_a_b"/],
])('for_each %j is refused', (names, output, job, message) => {
  expect(() => open(group(names, output)).outline(job)).toThrow(message);
});

test('names, groups and globs give jobs in dependency order', async () => {
  const project = open(
    group(['a', 'b'])
      .job('a_last', { depends_on: ['middle'] })
      .job('middle', { depends_on: ['app_b'] }),
  );
  expect(await chooseJobs(project, ['a_*', 'app', 'app_a'])).toEqual([
    { name: 'app_b', after: [] },
    { name: 'a_last', after: ['app_b'] },
    { name: 'app_a', after: [] },
  ]);
  expect(await chooseJobs(project, [])).toHaveLength(4);
  await expect(chooseJobs(project, ['z*'])).rejects.toThrow('no job matches "z*"');
  expect([['middle'], ['app'], ['mid*'], []].map((words) => onlyJobIn(project, words))).toEqual([
    'middle',
    undefined,
    undefined,
    undefined,
  ]);
});

test('a group is validated as its jobs', async () => {
  const context = await new Sandbox()
    .job('app', { for_each: ['a', 'b'], output: { path: 'out/{each}' } })
    .job('other')
    .context();
  expect((await validateProject(context, 'app')).jobs).toEqual(['app_a', 'app_b']);
  await expect(validateProject(context, 'ap')).rejects.toThrow('unknown job');
});

test('the keys of a table are refused on a file', () => {
  const project = open(new ProjectFolder().job('j', { source: { exclude: ['ssn'] } }));
  expect(() => project.outline('j')).toThrow('exclude is for a table');
});

test('max_connections holds steps back, but not a step that has a connection, nor after a failure', async () => {
  let isDown = true;
  const connect = limited({ max_connections: 1 }, async () => {
    if (isDown) throw new Error('down');
    return { close: async () => {} };
  });
  await expect(connect()).rejects.toThrow('down');
  isDown = false;
  const [step, cancelled] = [new AbortController(), new AbortController()];
  const held = [await connect(step.signal), await connect(step.signal)];
  const [givenUp, events] = [connect(cancelled.signal), []];
  const waiting = connect().then(() => events.push('next'));
  cancelled.abort(new Error('cancelled'));
  await expect(givenUp).rejects.toThrow('cancelled');
  for (const client of held) {
    await new Promise(setImmediate);
    events.push('close');
    await client.close();
  }
  await waiting;
  expect(events).toEqual(['close', 'close', 'next']);
});
