import { UsageError } from '../../../core/errors';
import { checkSettings, mergeSettings, modelConfig, type RawMapping, testConfig } from '../../graph/config';
import type { LayoutFile } from '../../graph/layout';
import type { ModelNode, SourceNode, TestNode } from '../../graph/nodes';
import { isDict } from '../../jinja/values';
import { quoteIn } from '../dialects';
import { renderGenericTest } from '../render';
import { mappingOf } from '../yaml';
import { isEnabled } from './models';
import {
  overridingSettings,
  type ParseContext,
  projectSettings,
  renderUnasked,
  SubjectRecorder,
} from './parse-context';
import { columnsOf, type PropertyEntry, placeOf, renderSettings } from './properties';

/** Settings that older projects write among a test's arguments. */
const SETTINGS = [
  ...Object.keys(testConfig.shape).filter((key) => key !== 'schema' && key !== 'alias'),
  'limit',
  'meta',
  'description',
];

const SECTIONS = ['tests', 'data_tests'];

function testNode(
  context: ParseContext,
  name: string,
  file: LayoutFile,
  recorder: SubjectRecorder,
  layers: RawMapping[],
) {
  const overrides = SECTIONS.flatMap((section) => overridingSettings(context, section, file, [name]));
  const settings = mergeSettings([...layers, ...overrides]);
  if (!isEnabled(settings)) return [];
  const config = checkSettings(testConfig, settings, `${file.path}: ${name}`, context.warnings);
  const node: TestNode = {
    kind: 'test',
    id: `test:${name}`,
    name,
    file: file.path,
    folders: file.folders,
    package: file.package,
    tags: config.tags,
    reads: [...recorder.reads],
    config,
  };
  return [node];
}

const inProject = (context: ParseContext, file: LayoutFile, name: string): RawMapping[] =>
  SECTIONS.flatMap((section) => projectSettings(context, section, file, [name]));

export function parseSingularTest(context: ParseContext, file: LayoutFile): TestNode[] {
  const entry = context.properties.tests.find(({ raw }) => raw.name === file.name);
  const layers = [...inProject(context, file, file.name), mappingOf(entry?.raw.config, file.path)];
  if (!isEnabled(mergeSettings(layers))) return [];
  const recorder = new SubjectRecorder(file.name, mergeSettings(layers), file);
  renderUnasked((lookups) => context.templates.jinja(recorder, lookups).render(context.templates.parse(file)));
  return testNode(context, file.name, file, recorder, [...layers, ...recorder.configured]);
}

/** A test is written as `unique`, `{ accepted_values: { … } }` or `{ test_name: accepted_values, … }`. */
function splitTestEntry(raw: unknown, place: string): { test: string; given: RawMapping } {
  if (typeof raw === 'string') return { test: raw, given: {} };
  const { test_name, ...rest } = isDict(raw) ? raw : {};
  if (test_name) return { test: String(test_name), given: rest };
  const [test, ...others] = Object.keys(rest);
  if (test && others.length === 0) return { test, given: mappingOf(rest[test], `${place}: ${test}`) };
  throw new UsageError(`${place}: a test is a name, or a name with its settings indented under it.`);
}

function parseGenericTest(
  context: ParseContext,
  on: ModelNode | SourceNode,
  entry: PropertyEntry,
  raw: unknown,
  columnEntry?: RawMapping,
) {
  const { templates, jinja } = context;
  const place = placeOf(entry);
  const { test: qualified, given } = splitTestEntry(raw, place);
  const test = qualified.replace(/^([^.]*)\./, (prefix, owner) =>
    owner === 'dbt' || owner === templates.projectName ? '' : prefix,
  );
  const { name: ownName, config, arguments: nested, ...inline } = given;
  const inlineOnly = (isSetting: boolean) =>
    Object.fromEntries(Object.entries(inline).filter(([key]) => SETTINGS.includes(key) === isSetting));
  const args = { ...inlineOnly(false), ...mappingOf(nested, place) };

  const columnName = (columnEntry?.name ?? args.column_name) as string | undefined;
  const prefix = on.kind === 'source' ? ['source', test, on.source] : [test];
  const name = String(ownName ?? [...prefix, on.name, columnName ?? []].flat().join('_').replace(/\W+/g, '_'));
  const own = renderSettings(jinja, { ...inlineOnly(true), ...mappingOf(config, place) }, place);
  const before = [...inProject(context, entry.file, name), { tags: columnEntry?.tags }];
  if (!isEnabled(mergeSettings([...before, own]))) return [];

  const column = columnEntry?.quote && columnName ? quoteIn(templates.dialect, columnName) : columnName;
  const generic = { test, on: on.id, column, arguments: args };
  const subject = new SubjectRecorder(name, mergeSettings([...before, own]), entry.file);
  const table = on.kind === 'source' ? subject.source(on.source, on.name) : subject.ref(on.name);
  renderUnasked((lookups) =>
    renderGenericTest(templates, { file: entry.file.path, generic }, { subject, lookups, table, where: undefined }),
  );
  const nodes = testNode(context, name, entry.file, subject, [...before, ...subject.configured, own]);
  return nodes.map((node) => ({ ...node, generic }));
}

export function parseGenericTests(context: ParseContext, on: ModelNode | SourceNode, entry: PropertyEntry): TestNode[] {
  const listedIn = ({ tests, data_tests }: RawMapping) => [tests ?? [], data_tests ?? []].flat();
  return [
    ...listedIn(entry.raw).flatMap((test) => parseGenericTest(context, on, entry, test)),
    ...columnsOf(entry).flatMap((column) =>
      listedIn(column).flatMap((test) => parseGenericTest(context, on, entry, test, column)),
    ),
  ];
}

/** Gives a test with `store_failures` the table for its failing rows, unless its name is `taken`. */
export function withFailuresTable({ templates, warnings }: ParseContext, test: TestNode, taken: Set<string>): TestNode {
  const { store_failures, store_failures_as, alias, schema = 'dbt_test__audit' } = test.config;
  if (!(store_failures_as ? store_failures_as !== 'ephemeral' : store_failures)) return test;
  if (templates.dialect === 'bigquery') {
    warnings.push('"store_failures" has no effect in BigQuery: failing rows are shown, and not stored.');
    return test;
  }
  const name = (alias ?? test.name).replace(/\W/g, '_');
  if (taken.has(name.toLowerCase())) {
    warnings.push(
      `${test.file}: the failing rows of ${test.name} are not stored, as "${name}" is taken. Set an alias.`,
    );
    return test;
  }
  taken.add(name.toLowerCase());
  const failures: ModelNode = {
    ...{ kind: 'model', id: name, name, file: test.file, folders: [], tags: [], reads: [], settings: {} },
    ...{ description: '', columns: [], hooks: { pre: [], post: [] } },
    config: modelConfig.parse({ materialized: 'table' }),
    relation: { schema: `${templates.schema}_${schema}`, identifier: name },
  };
  return { ...test, failures };
}
