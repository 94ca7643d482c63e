import { mkdir, writeFile } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import type { Command } from 'commander';
import { catalogOf } from '../../lib/models/build/catalog';
import { compileModels } from '../../lib/models/build/compiled';
import { type ModelsRequest, selectModels } from '../../lib/models/build/plan';
import { resultsOf } from '../../lib/models/build/report';
import { materializationOf, titleOf } from '../../lib/models/graph/nodes';
import type { ModelsAction } from '../../lib/models/graph/steps';
import { startModels } from '../../workers/client/models';
import { EXIT } from '../cli';
import { follow } from '../follow';
import { type Invocation, inProject } from '../invocation';
import { modelRemarks, modelTable } from '../terminal/models';
import { ProgressDisplay } from '../terminal/progress';
import { table } from '../terminal/table';
import { printable, tell } from '../terminal/text';

async function runModels(invocation: Invocation, action: ModelsAction, request: ModelsRequest): Promise<void> {
  const display = new ProgressDisplay(`models ${action}`, 'steps');
  const done = await follow(() => startModels(invocation, action, request), { display });
  if (!done) return;
  const models = await resultsOf(invocation, done.result);
  invocation.print({ models }, () => modelTable(models));
  if (invocation.json) for (const line of modelRemarks(models)) tell(line);
  if (done.result.failed.length > 0) process.exitCode = EXIT.failed;
}

function select({ project }: Invocation, request: ModelsRequest) {
  const selection = selectModels(project, request);
  for (const warning of selection.manifest.warnings) tell(warning);
  return selection;
}

async function list(invocation: Invocation, request: ModelsRequest, withTests: boolean): Promise<void> {
  const { manifest, nodes } = select(invocation, request);
  const listed = nodes
    .filter(({ kind }) => kind === 'model' || kind === 'seed' || withTests)
    .map((node) => ({
      name: titleOf(node),
      kind: node.kind,
      materialized: materializationOf(node),
      file: node.file,
      tags: node.tags,
      depends_on: node.reads.map((id) => titleOf(manifest.graph.node(id))),
    }));
  const rows = listed.map((it) => [it.name, it.materialized, it.file, it.depends_on.join(', ')]);
  invocation.print(listed, () => table(['name', 'kind', 'file', 'reads'], rows));
}

async function compile(invocation: Invocation, request: ModelsRequest): Promise<void> {
  const { manifest, nodes } = select(invocation, request);
  const compiled = await compileModels(invocation, manifest, nodes, request);
  invocation.print(compiled, () => printable(compiled.map(({ file, sql }) => `-- ${file}\n${sql}\n;`).join('\n\n')));
}

async function docs(invocation: Invocation, request: ModelsRequest, out: string | undefined): Promise<void> {
  const { manifest, nodes } = select(invocation, request);
  const { renderModelDocs } = await import('../../lib/pages/model-docs.js');
  const file = out ? resolve(out) : resolve(invocation.project.dir, 'models.html');
  await mkdir(dirname(file), { recursive: true });
  await writeFile(file, renderModelDocs(await catalogOf(invocation, manifest, nodes)));
  invocation.print({ file }, () => `Wrote ${file}`);
}

export function define(program: Command): void {
  const models = program.command('models').description("build and test SQL models in dbt's layout");
  function add(
    name: string,
    description: string,
    access: 'reads' | 'writes',
    work: (invocation: Invocation, request: ModelsRequest, flags: { all?: boolean; out?: string }) => Promise<void>,
  ): Command {
    const command = models
      .command(name)
      .description(description)
      .option('-s, --select <selectors...>', 'a name, folder, tag:TAG or source:NAME; + adds what is up or downstream')
      .option('--exclude <selectors...>', 'leave these out')
      .option('--full-refresh', 'rebuild incremental models from nothing')
      .option('--vars <yaml>', 'values for var(), such as "{region: eu}"');
    return command.action(({ select = [], exclude = [], vars = '', fullRefresh = false, ...flags }) =>
      inProject(command, access, (invocation) => work(invocation, { select, exclude, vars, fullRefresh }, flags)),
    );
  }
  const running = (action: ModelsAction) => (invocation: Invocation, request: ModelsRequest) =>
    runModels(invocation, action, request);

  add('build', 'build seeds and models, and publish each that passes its tests', 'writes', running('build'));
  add('run', 'build and publish seeds and models, without testing them', 'writes', running('run'));
  add('test', 'test what is published', 'writes', running('test'));
  add('list', 'list the seeds and models, in the order of their graph', 'reads', (invocation, request, { all }) =>
    list(invocation, request, Boolean(all)),
  ).option('--all', 'sources and tests too');
  add('compile', 'print the SQL that each model would run', 'reads', compile);
  add('docs', 'write a page of descriptions, columns, tests and lineage', 'reads', (invocation, request, { out }) =>
    docs(invocation, request, out),
  ).option('--out <file>', "where to write it (default: the project's models.html)");
}
