import { addDays } from '../../lib/core/calendar';
import { exposePublished } from '../../lib/pipeline/query';
import { inScratch } from '../../lib/project/scratch';
import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';

const DAYS = [0, 1, 2].map((days) => addDays(DAY, days));

const project = (job = {}) =>
  new Sandbox().job('j', job).write({
    [`data/${DAYS[0]}.csv`]: 'id,note\n1,\n',
    [`data/${DAYS[1]}.csv`]: 'id\n2\n',
    [`data/${DAYS[2]}.csv`]: 'id,note\n3,a\n',
  });

test('a column with no value yet is known to later dates, and its first value is no drift', async () => {
  const sandbox = project({ output: { sql: 'select id, note from rows' } });
  for (const day of DAYS) {
    const { error, sources } = await sandbox.run('j', day);
    expect([error, sources.rows.drift]).toEqual([null, undefined]);
  }
  expect(await sandbox.rows('j', 'select note from published order by id')).toEqual([[null], [null], ['a']]);
});

test.each([{ checks: { short: 'length(note) < 9' } }, { columns: { id: 'integer', note: 'string' } }])(
  'it is known to a job downstream with %j',
  async (source) => {
    const sandbox = project().job('reader', { sources: { rows: { job: 'j', ...source } } });
    const { error, sources } = await sandbox.run('reader');
    expect([error, sources.rows.drift?.missing ?? []]).toEqual([null, []]);
  },
);

test('it is null in a query that names it', async () => {
  const sandbox = project();
  await sandbox.run('j');
  const [context, sql] = [await sandbox.context(), 'select note from j.copy'];
  const rows = await inScratch(context.project, 'UTC', async (workspace) => {
    await exposePublished(context, workspace, sql);
    return workspace.session.rows(sql);
  });
  expect(rows).toEqual([{ note: null }]);
});
