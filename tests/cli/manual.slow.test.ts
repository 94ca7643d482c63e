import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { provisionPostgres, startPostgres } from '../servers/postgres';
import { describeWith, run } from '../servers/provision';
import { BIN, ProjectFolder } from '../support/project';

const ROOT = join(__dirname, '../..');
const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const read = (page) => readFileSync(join(ROOT, page), 'utf8');
const squeezed = (text) => text.replace(/ +/g, ' ');

/** Does what a page says: it writes each block that starts with a file's name, and runs each `$` line in one shell. */
function follow(page, variables = {}) {
  const project = new ProjectFolder();
  mkdirSync(project.path('.bin'));
  symlinkSync(BIN, project.path('.bin/daybook'));
  const env = { ...process.env, ...variables, PATH: `${project.path('.bin')}:${process.env.PATH}` };
  let [cwd, commands] = [project.dir, 0];
  for (const [, language, block] of read(page).matchAll(/^```(\w+)\n(.*?)^```/gms)) {
    const [, file, text] = /^# (\S+\.\w+)\n(.*)/s.exec(block) ?? [];
    if (file && page !== 'README.md') project.write({ [file]: text });
    for (const step of language === 'console' ? block.split(/^\$ /m).slice(1) : []) {
      const [command, ...shown] = step.trim().split('\n');
      const lines = run('bash', ['-eo', 'pipefail', '-c', `${command}\npwd`], { cwd, env })
        .trim()
        .split('\n');
      cwd = lines.pop();
      commands++;
      expect(lines.map(squeezed)).toEqual(expect.arrayContaining(shown.map(squeezed)));
    }
  }
  return commands;
}

test.each(['README.md', 'docs/tutorial.md'])('the commands of %s print what it shows', (page) =>
  expect(follow(page)).toBeGreaterThan(2),
);

describeWith('PostgreSQL', provisionPostgres)('docs/copying.md', () => {
  let server;
  beforeAll(async () => (server = await startPostgres()));
  afterAll(() => server?.stop());

  test('its five commands go from a live database to a verified copy', async () => {
    await server.sql(`create table countries (code text primary key); insert into countries values ('FR'), ('NO');
      create table notes (note text); insert into notes values ('no key');
      create table customers (id int primary key, updated_at timestamptz);
      insert into customers values (1, '2019-05-01Z'), (2, null), (3, '2024-03-01Z')`);
    expect(follow('docs/copying.md', { APP_URL: server.url })).toBe(5);
  });
});

test.each(PAGES)('the links of %s lead somewhere', (page) => {
  const links = [...read(page).matchAll(/\]\((?!https?:)([^)#]+)[^)]*\)/g)].map(([, link]) => link);
  expect(links.filter((link) => !existsSync(join(ROOT, dirname(page), link)))).toEqual([]);
});
