import { addDays } from '../../lib/core/calendar';
import { exposePublished } from '../../lib/pipeline/query';
import { inScratch } from '../../lib/project/scratch';
import { Books } from '../support/books';
import { DAY } from '../support/project';

const DAYS = [0, 1, 2].map((days) => addDays(DAY, days));

const project = (job = {}) =>
  new Books().job('j', job).write({
    [`data/${DAYS[0]}.csv`]: 'id,note\n1,\n',
    [`data/${DAYS[1]}.csv`]: 'id\n2\n',
    [`data/${DAYS[2]}.csv`]: 'id,note\n3,a\n',
  });

test('a column with no value yet is known to later dates, and its first value is no drift', async () => {
  const books = project({ output: { sql: 'select id, note from rows' } });
  for (const day of DAYS) {
    const { error, sources } = await books.run('j', day);
    expect([error, sources.rows.drift]).toEqual([null, undefined]);
  }
  expect(await books.rows('j', 'select note from published order by id')).toEqual([[null], [null], ['a']]);
});

test.each([{ checks: { short: 'length(note) < 9' } }, { columns: { id: 'integer', note: 'string' } }])(
  'it is known to a job downstream with %j',
  async (source) => {
    const books = project().job('reader', { sources: { rows: { job: 'j', ...source } } });
    const { error, sources } = await books.run('reader');
    expect([error, sources.rows.drift?.missing ?? []]).toEqual([null, []]);
  },
);

test('it is null in a query that names it', async () => {
  const books = project();
  await books.run('j');
  const [context, sql] = [await books.context(), 'select note from j.copy'];
  const rows = await inScratch(context.project, 'UTC', async (workspace) => {
    await exposePublished(context, workspace, sql);
    return workspace.session.rows(sql);
  });
  expect(rows).toEqual([{ note: null }]);
});
