import { UsageError } from '../../../core/errors';
import { checkSettings, mergeSettings, testConfig, type Written } from '../../graph/config';
import type { LayoutFile } from '../../graph/layout';
import type { ModelNode, SourceNode, TestNode } from '../../graph/nodes';
import { isDict } from '../../jinja/values';
import { quoteIn } from '../dialects';
import { renderGenericTest } from '../render';
import { mappingOf } from '../yaml';
import { isEnabled } from './models';
import { Discovery, type Parsing, projectSettings } from './parsing';
import { columnsOf, type PropertyEntry, placeOf } from './properties';
import { renderSettings } from './settings';

/** Settings that older projects write among a test's arguments. */
const SETTINGS = [...Object.keys(testConfig.shape), 'limit', 'meta', 'fail_calc', 'store_failures', 'description'];

function testNode(parsing: Parsing, name: string, file: LayoutFile, discovery: Discovery, layers: Written[]) {
  const { store_failures, store_failures_as: _, schema: __, alias: ___, ...settings } = mergeSettings(layers);
  if (!isEnabled(settings)) return [];
  if (store_failures) parsing.warnings.push('"store_failures" has no effect: failing rows are shown, and not stored.');
  const config = checkSettings(testConfig, settings, `${file.path}: ${name}`);
  const node: TestNode = {
    kind: 'test',
    id: `test:${name}`,
    name,
    file: file.path,
    folders: file.folders,
    tags: config.tags,
    reads: [...discovery.reads],
    config,
  };
  return [node];
}

const inProject = (parsing: Parsing, { folders }: LayoutFile, name: string): Written[] =>
  ['tests', 'data_tests'].flatMap((section) => projectSettings(parsing, section, [...folders, name]));

export function parseSingularTest(parsing: Parsing, file: LayoutFile): TestNode[] {
  const entry = parsing.properties.tests.find(({ written }) => written.name === file.name);
  const layers = [...inProject(parsing, file, file.name), mappingOf(entry?.written.config, file.path)];
  if (!isEnabled(mergeSettings(layers))) return [];
  const discovery = new Discovery(file.name, mergeSettings(layers));
  parsing.templates.jinja(discovery).render(parsing.templates.parse(file));
  return testNode(parsing, file.name, file, discovery, [...layers, ...discovery.configured]);
}

/** `unique`, `{ accepted_values: { … } }` or `{ test_name: accepted_values, … }`. */
function spellingOf(written: unknown, place: string): { test: string; given: Written } {
  if (typeof written === 'string') return { test: written, given: {} };
  const { test_name, ...rest } = isDict(written) ? written : {};
  if (test_name) return { test: String(test_name), given: rest };
  const [test, ...others] = Object.keys(rest);
  if (test && others.length === 0) return { test, given: mappingOf(rest[test], `${place}: ${test}`) };
  throw new UsageError(`${place}: a test is a name, or a name with its settings indented under it.`);
}

function parseGenericTest(
  parsing: Parsing,
  on: ModelNode | SourceNode,
  entry: PropertyEntry,
  written: unknown,
  of?: Written,
) {
  const { templates, jinja } = parsing;
  const place = placeOf(entry);
  const { test: qualified, given } = spellingOf(written, place);
  const test = qualified.replace(/^([^.]*)\./, (prefix, owner) =>
    owner === 'dbt' || owner === templates.projectName ? '' : prefix,
  );
  const { name: ownName, config, arguments: nested, ...loose } = given;
  const among = (isSetting: boolean) =>
    Object.fromEntries(Object.entries(loose).filter(([key]) => SETTINGS.includes(key) === isSetting));
  const args = { ...among(false), ...mappingOf(nested, place) };

  const columnName = (of?.name ?? args.column_name) as string | undefined;
  const prefix = on.kind === 'source' ? ['source', test, on.source] : [test];
  const name = String(ownName ?? [...prefix, on.name, columnName ?? []].flat().join('_').replace(/\W+/g, '_'));
  const own = renderSettings(jinja, { ...among(true), ...mappingOf(config, place) }, place);
  const before = [...inProject(parsing, entry.file, name), { tags: of?.tags }];
  if (!isEnabled(mergeSettings([...before, own]))) return [];

  const column = of?.quote && columnName ? quoteIn(templates.dialect, columnName) : columnName;
  const generic = { test, on: on.id, column, arguments: args };
  const subject = new Discovery(name, mergeSettings([...before, own]));
  const table = on.kind === 'source' ? subject.source(on.source, on.name) : subject.ref(on.name);
  renderGenericTest(templates, { file: entry.file.path, generic }, { subject, table, where: undefined });
  const nodes = testNode(parsing, name, entry.file, subject, [...before, ...subject.configured, own]);
  return nodes.map((node) => ({ ...node, generic }));
}

export function parseGenericTests(parsing: Parsing, on: ModelNode | SourceNode, entry: PropertyEntry): TestNode[] {
  const listedIn = ({ tests, data_tests }: Written) => [tests ?? [], data_tests ?? []].flat();
  return [
    ...listedIn(entry.written).flatMap((test) => parseGenericTest(parsing, on, entry, test)),
    ...columnsOf(entry).flatMap((column) =>
      listedIn(column).flatMap((test) => parseGenericTest(parsing, on, entry, test, column)),
    ),
  ];
}
