import { catalogOf } from '../../lib/models/build/catalog';
import { renderModelDocs } from '../../lib/pages/model-docs';
import { modelsPage } from '../../workers/client/models';
import { Models } from '../models/in-process';
import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';
import { deadLinks, describeInBrowser, HOSTILE, overflowing, PHONE, textsOf, view } from './viewer';

const entry = (id, more = {}) => ({
  ...{ id, name: id, kind: 'model', materialized: 'view', file: `models/${id}.sql`, description: '' },
  ...{ tags: [], columns: [], tests: [], sql: null, ...more },
});
const docsOf = (entries, edges = [], overview = '') => renderModelDocs({ project: 'shop', overview, entries, edges });

describeInBrowser("the models' docs", () => {
  test('show descriptions, columns and tests, and a graph that leads to them', async () => {
    const columns = [{ name: 'id', description: 'The key', tests: ['unique'] }];
    const models = new Models({
      'seeds/raw.csv': 'id\n1\n',
      'models/clean.sql': "select id::bigint as id from {{ ref('raw') }}",
      'models/total.sql': "select count(*) as n from {{ ref('clean') }}",
      'models/schema.yml': { version: 2, models: [{ name: 'clean', description: 'Only **good** rows', columns }] },
    });
    await models.build();
    const { manifest, nodes } = models.select();
    const page = await view(renderModelDocs(await catalogOf(await models.context(), manifest, nodes)));

    const left = async (name) => (await page.locator('.node', { hasText: name }).boundingBox()).x;
    expect(await left('raw')).toBeLessThan(await left('clean'));
    expect(await left('clean')).toBeLessThan(await left('total'));
    expect(await page.locator('.arrows path').count()).toBe(2);

    await page.locator('.node', { hasText: 'clean' }).click();
    expect(await textsOf(page, ':target strong')).toEqual(['good']);
    expect(await textsOf(page, ':target dd')).toEqual(['raw', 'total']);
    expect(await textsOf(page, ':target tbody tr > *')).toEqual(['id', 'BIGINT', 'The key', 'unique']);
  });

  test("count a test once, show its values and severity within a phone's screen, and a source's columns", async () => {
    const kinds = { accepted_values: { values: ['login', 'logout'], config: { severity: 'warn' } } };
    const columns = [{ name: 'kind', description: 'What the user did, as the site reported it', tests: [kinds] }];
    const sandbox = new Sandbox().job('site').write({
      [`data/${DAY}.csv`]: 'id,kind\n1,login\n',
      'models/a.sql': "from {{ source('site', 'copy') }}",
      'models/b.sql': "from {{ ref('a') }}",
      'models/schema.yml': { version: 2, models: [{ name: 'a', columns }] },
      'tests/alike.sql': "from {{ ref('a') }} except from {{ ref('b') }}",
    });
    await sandbox.run('site');
    const everything = { select: [], exclude: [], vars: '', fullRefresh: false };
    const page = await view(await modelsPage(await sandbox.context(), everything), PHONE);

    expect(await textsOf(page, '.lead')).toEqual(['2 models · 1 source · 2 tests']);
    expect(await textsOf(page, 'td .test')).toEqual(['accepted_values only warns values: login, logout']);
    const { x, width } = await page.locator('td .test').boundingBox();
    expect(x + width).toBeLessThan(PHONE.viewport.width);
    expect((await textsOf(page, '[aria-label="Columns of site.copy"] code')).join(' ')).toMatch(
      /id BIGINT kind VARCHAR/,
    );
  });

  test('keep hostile text as text, and fit a phone', async () => {
    const text = `${HOSTILE} ${'w'.repeat(300)}`;
    const description = `${text}\n\n![x](http://127.0.0.1:9/x.png) [y](javascript:alert(1))\n\n|a|\n|-:|\n|b|\n\n# Title`;
    const tests = [{ id: text, name: text, settings: [[text, text]], onlyWarns: true }];
    const columns = [{ name: text, type: text, description, tests }];
    const entries = [entry(text, { description, columns, tags: [text], tests, sql: text }), entry('__proto__')];
    const page = await view(docsOf(entries, [{ from: text, to: '__proto__' }], description), PHONE);

    expect(await page.locator('img, script, .planted, a[href^="javascript"]').count()).toBe(0);
    expect(await textsOf(page, 'h1')).toEqual(['shop']);
    expect(await textsOf(page, 'pre')).toEqual([text]);
    expect(await deadLinks(page)).toEqual([]);
    expect(await overflowing(page)).toEqual([]);
  });

  test('link a model to its neighbours when the graph is too large to draw', async () => {
    const entries = Array.from({ length: 400 }, (_, n) => entry(`m${n}`));
    const edges = entries.slice(1).map(({ id }, n) => ({ from: `m${n}`, to: id }));
    const page = await view(docsOf(entries, edges));
    expect(await textsOf(page, '#lineage p')).toEqual([expect.stringContaining('Too large to draw: 400 nodes')]);
    expect(await textsOf(page, '[id="entry.m7"] dd')).toEqual(['m6', 'm8']);
  });
});
