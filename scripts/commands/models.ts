import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import type { Command } from 'commander';
import type { ModelsRequest } from '../../lib/models/build/plan';
import type { ModelsAction } from '../../lib/models/graph/steps';
import { compiledModels, listModels, modelsPage, startModels } from '../../workers/client/models';
import { follow } from '../follow';
import { type Access, EXIT, type Invocation, projectAction } from '../invocation';
import { modelRemarks, modelTable } from '../terminal/models';
import { ProgressDisplay } from '../terminal/progress';
import { printable, table, tell } from '../terminal/text';

type Work = (invocation: Invocation, request: ModelsRequest, flags: { all?: boolean; out?: string }) => Promise<void>;

const running =
  (action: ModelsAction): Work =>
  async (invocation, request) => {
    const display = new ProgressDisplay(`models ${action}`, 'steps');
    const outcome = await follow(() => startModels(invocation, action, request), display);
    if (!outcome) return;
    const { ok, models } = outcome;
    invocation.print({ models }, () => modelTable(models));
    if (invocation.json) for (const line of modelRemarks(models)) tell(line);
    if (!ok) process.exitCode = EXIT.failed;
  };

const list: Work = async (invocation, request, { all }) => {
  const listed = listModels(invocation, request, { all });
  const rows = listed.map((it) => [it.name, it.materialized, it.file, it.depends_on.join(', ')]);
  invocation.print(listed, () => table(['name', 'kind', 'file', 'reads'], rows));
};

const compile: Work = async (invocation, request) => {
  const compiled = await compiledModels(invocation, request);
  invocation.print(compiled, () => printable(compiled.map(({ file, sql }) => `-- ${file}\n${sql}\n;`).join('\n\n')));
};

const docs: Work = async (invocation, request, { out }) => {
  const page = await modelsPage(invocation, request);
  const file = out ? resolve(out) : resolve(invocation.project.root, 'models.html');
  await mkdir(dirname(file), { recursive: true });
  await writeFile(file, page);
  invocation.print({ file }, () => `Wrote ${file}`);
};

export function define(program: Command): void {
  const models = program.command('models').description("build and test SQL models in dbt's layout");
  function add(name: string, description: string, access: Access, work: Work): Command {
    const command = models
      .command(name)
      .description(description)
      .option('-s, --select <selectors...>', 'a name, folder, tag:TAG or source:NAME; + adds what is up or downstream')
      .option('--exclude <selectors...>', 'leave these out')
      .option('--full-refresh', 'rebuild incremental models from nothing')
      .option('--vars <yaml>', 'values for var(), such as "{region: eu}"');
    return projectAction(command, access, (invocation, { select = [], exclude = [], vars = '', ...flags }) =>
      work(invocation, { select, exclude, vars, fullRefresh: !!flags.fullRefresh }, flags),
    );
  }

  const deps = models.command('deps').description('install the packages of packages.yml in dbt_packages/');
  projectAction(deps, 'reads', async (invocation) => {
    const { installPackages } = await import('../../lib/models/project/deps.js');
    const installed = await installPackages(invocation.project.dir, invocation.project.environment.values);
    const rows = installed.map(({ name, version }) => [name, version]);
    invocation.print(installed, () => table(['package', 'version'], rows));
  });
  add('build', 'build seeds and models, and publish each that passes its tests', 'writes', running('build'));
  add('run', 'build and publish seeds and models, without testing them', 'writes', running('run'));
  add('test', 'test what is published', 'writes', running('test'));
  add('list', 'list the seeds and models, in the order of their graph', 'reads', list).option(
    '--all',
    'sources and tests too',
  );
  add('compile', 'print the SQL that each model would run', 'reads', compile);
  add('docs', 'write a page of descriptions, columns, tests and lineage', 'reads', docs).option(
    '--out <file>',
    "where to write it (default: the project's models.html)",
  );
}
