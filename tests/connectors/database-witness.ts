import { renameSync } from 'node:fs';
import { verify } from '../../lib/pipeline/verify';
import { Sandbox } from '../support/sandbox';
import { D1, D2 } from './conformance-target';

/** Jobs whose ledger or markers do not know a server's table or collection. `dropMarkers` removes `_daybook_commits`. */
export function witnessTests(db, type, place, dropMarkers) {
  function project(job) {
    const target = { connection: 'db', [place]: db.name() };
    return new Sandbox()
      .job('j', job(target))
      .write({ 'daybook.yaml': { connections: { db: { type, url: db.server().url } } } });
  }

  async function differences(sandbox, job) {
    const context = await sandbox.context();
    return (await verify(context, await context.project.job(job))).differences;
  }

  test('after a rename, a missing source passes only if the rows come out as they are', async () => {
    const typed = `1.50::decimal(9,2) as price, 0.1::double as share, timestamptz '2024-03-01 10:00:00.5+02' as seen,
      timestamp '2024-03-01 10:00' as clock, true as paid, [1, 2] as list, {a: 'é'} as item, null::varchar as note`;
    const source = (path) => ({ path, columns: { id: 'integer' }, if_missing: 'empty' });
    const sandbox = project((target) => ({
      timezone: 'Europe/Paris',
      sources: { a: source('a.csv'), b: source('b.csv') },
      outputs: { copy: { ...target, sql: `select id, ${typed} from (from a union all from b)` } },
    }));
    await sandbox.write({ 'a.csv': 'id\n1\n' }).run('j', D1);
    renameSync(sandbox.path('jobs/j.yaml'), sandbox.path('jobs/k.yaml'));
    expect(await differences(sandbox, 'k')).toMatchObject([
      { date: D1, problem: expect.stringMatching('ledger lacks') },
    ]);
    expect(await sandbox.run('k', D1)).toMatchObject({ status: 'succeeded', error: null });
    renameSync(sandbox.path('jobs/k.yaml'), sandbox.path('jobs/l.yaml'));
    sandbox.remove('a.csv');
    expect((await sandbox.run('l', D1)).error).toMatch('would lose 1 row');
    expect(await sandbox.rows('l', 'select id from published')).toEqual([[1]]);
  });

  test('a merge goes on without its markers, and the newer date still wins', async () => {
    const sandbox = project((target) => ({ outputs: { copy: { ...target, mode: 'merge', key: 'id' } } }));
    sandbox.write({ [`data/${D1}.csv`]: 'id,v\n1,old\n2,b\n', [`data/${D2}.csv`]: 'id,v\n1,new\n3,c\n' });
    await sandbox.run('j', D2);
    await dropMarkers();
    expect(await differences(sandbox, 'j')).toEqual([]);
    await sandbox.run('j', D1);
    expect(await sandbox.rows('j', 'select v from published order by id')).toEqual([['new'], ['b'], ['c']]);
    expect(await differences(sandbox, 'j')).toEqual([]);
  });
}
