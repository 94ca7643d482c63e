import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { create } from 'tar';
import { installPackages } from '../../lib/models/project/deps';
import { Models } from './in-process';

const KIT = {
  'packages.yml': 'packages: [{ local: kit }]',
  'kit/dbt_project.yml': { name: 'kit', vars: { a: 'kit', b: 'kit', c: 'kit' } },
  'kit/macros/m.sql': `{% macro word() %}{{ return(adapter.dispatch('word', 'kit')()) }}{% endmacro %}
    {% macro default__word() %}'kit'{% endmacro %}
    {% test sums_to(model, column_name, total) %}{{ config(fail_calc='max(gap)') }}
      select abs(sum({{ column_name }}) - {{ total }}) as gap from {{ model }}{% endtest %}`,
  'kit/macros/unused.sql': '{% materialization odd, default %}{% endmaterialization %}',
  'kit/seeds/s.csv': 'id\n1\n2\n',
  'kit/models/k.sql': `{{ config(materialized='view') }}
    select '{{ var("a") }} {{ var("b") }} {{ var("c") }}' as vars, {{ word() }} as word`,
  'macros/m.sql': "{% macro default__word() %}'shop'{% endmacro %}",
  'models/m.sql': "select id, {{ kit.word() }} as word from {{ ref('kit', 's') }}",
};

test("a package's models, seeds, macros and tests work, under the project's settings", async () => {
  const tested = (total) => ({ models: [{ name: 'm', tests: [{ 'kit.sums_to': { column_name: 'id', total } }] }] });
  const project = { name: 'shop', vars: { a: 'all', b: 'all', kit: { a: 'scoped' } } };
  const models = new Models({
    ...KIT,
    'dbt_project.yml': { ...project, models: { kit: { '+materialized': 'table' } } },
    'models/m.yml': tested(3),
  });
  await installPackages(models.dir, {});
  expect((await models.build()).k.materialized).toBe('table');
  expect(await models.query('from k')).toEqual(['scoped all kit|shop']);

  const dispatch = [{ macro_namespace: 'kit', search_order: ['kit', 'shop'] }];
  models.write({ 'dbt_project.yml': { ...project, dispatch }, 'models/m.yml': tested(10) });
  expect((await models.attempt()).m.tests).toMatchObject([{ status: 'fail', failing: 7 }]);
  expect(await models.query('select word from k')).toEqual(['kit']);
});

test('hub and git packages are installed with what they need, at the locked version', async () => {
  const origin = new Models({ 'hub/dbt_project.yml': 'name: hubbed', 'git/dbt_project.yml': 'name: cloned' });
  origin.write({ 'git/packages.yml': { packages: [{ package: 'a/hubbed', version: ['>=1.0.0', '<2.0.0'] }] } });
  const git = (...args) =>
    execFileSync('git', ['-c', 'user.name=t', '-c', 'user.email=t@example.com', ...args], {
      cwd: join(origin.dir, 'git'),
    });
  for (const command of ['init -q', 'add .', 'commit -qm one', 'tag v1']) git(...command.split(' '));
  const server = createServer((request, response) => {
    if (request.url === '/tarball') return create({ gzip: true, cwd: origin.dir }, ['hub']).pipe(response);
    if (request.url !== '/api/v1/a/hubbed.json') return response.writeHead(404).end();
    const release = { downloads: { tarball: `http://${request.headers.host}/tarball` } };
    const versions = Object.fromEntries(['1.2.0', '1.10.0', '1.11.0-b1', '2.0.0'].map((it) => [it, release]));
    response.end(JSON.stringify({ versions }));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { dir } = new Models({ 'packages.yml': { packages: [{ git: join(origin.dir, 'git'), revision: 'v1' }] } });
  const project = Object.assign(new Models({}), { dir });
  const install = () => installPackages(dir, { DBT_PACKAGE_HUB_URL: `http://127.0.0.1:${server.address().port}` });
  try {
    expect(await install()).toMatchObject([{ name: 'cloned' }, { name: 'hubbed', version: '1.10.0' }]);
    project.write({ 'package-lock.yml': { packages: [{ package: 'a/hubbed', version: '1.2.0' }] } });
    expect((await install())[1].version).toBe('1.2.0');
    project.write({ 'packages.yml': { packages: [{ package: 'a/gone' }] } });
    await expect(install()).rejects.toThrow(/a\/gone could not be installed.*404/);
    expect(readdirSync(join(dir, 'dbt_packages'))).toEqual(['cloned', 'hubbed']);
  } finally {
    server.closeAllConnections();
    server.close();
  }
});
