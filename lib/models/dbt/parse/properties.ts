import { UsageError } from '../../../core/errors';
import { nearest } from '../../../core/words';
import { isUnset, type RawMapping } from '../../graph/config';
import type { LayoutFile } from '../../graph/layout';
import type { Described } from '../../graph/nodes';
import type { Jinja } from '../../jinja/jinja';
import { isDict, textOf } from '../../jinja/values';
import { renderDeep } from '../render';
import { entriesOf, mappingOf, parseMapping } from '../yaml';

const FILE = 'dbt_project.yml';

/** Settings whose value is a mapping, which without a `+` look like a folder. */
const MAPPING_SETTING =
  /^(column_types|contract|docs|freshness|grants|labels|meta|partition_by|persist_docs|(pre|post).hook|quoting|tblproperties)$/;

/** Hooks are left as they are, to be rendered when they run. */
export const renderSettings = (jinja: Jinja, settings: RawMapping, place: string): RawMapping =>
  Object.fromEntries(
    Object.entries(settings).map(([key, value]) => [
      key,
      /hook$/.test(key) ? value : renderDeep(value, (text) => jinja.value(text, place)),
    ]),
  );

/** The settings that a section of `dbt_project.yml` gives to a path such as `project, staging, orders`, outermost first. */
export function folderSettings(jinja: Jinja, section: unknown, path: string[]): RawMapping[] {
  const level = mappingOf(section, FILE);
  const [next = '', ...rest] = path;
  const isFolder = (key: string) =>
    !key.startsWith('+') && isDict(level[key]) && (key === next || !MAPPING_SETTING.test(key));
  const own = Object.entries(level)
    .filter(([key]) => !isFolder(key))
    .map(([key, value]) => [key.replace(/^\+\s*/, ''), value]);
  const below = isFolder(next) ? folderSettings(jinja, level[next], rest) : [];
  return [renderSettings(jinja, Object.fromEntries(own), FILE), ...below];
}

/** A model, a seed, a source or a test as a `schema.yml` describes it. */
export interface PropertyEntry {
  file: LayoutFile;
  raw: RawMapping & { name: string };
}

export interface Properties {
  models: PropertyEntry[];
  sources: PropertyEntry[];
  tests: PropertyEntry[];
  unitTests: PropertyEntry[];
}

const READ = ['models', 'seeds', 'snapshots', 'sources', 'data_tests', 'tests', 'unit_tests'];
const SEMANTIC_LAYER = ['semantic_models', 'metrics', 'saved_queries'];
const REFUSED = ['functions', 'versions', 'latest_version', 'overrides'];
const TEST_KEYS = ['tests', 'data_tests'];

/** Refuses what is not supported, and warns of what looks like a typo of a `known` key. */
function checkKeys(raw: RawMapping, known: string[], place: string, warnings: string[]): void {
  for (const key of Object.keys(raw).filter((key) => !isUnset(raw[key]))) {
    if (REFUSED.includes(key)) throw new UsageError(`${place}: "${key}" is not supported.`);
    const guess = known.includes(key) ? undefined : nearest(key, known);
    if (guess && guess[0] === key[0])
      warnings.push(`${place}: the key "${key}" is unknown, and has no effect. Did you mean "${guess}"?`);
  }
}

export function readProperties(files: LayoutFile[], warnings: string[]): Properties {
  const properties: Properties = { models: [], sources: [], tests: [], unitTests: [] };
  for (const file of files) {
    const document = parseMapping(file.text, file.path);
    checkKeys(document, READ, file.path, warnings);
    for (const key of SEMANTIC_LAYER.filter((key) => !isUnset(document[key]))) {
      warnings.push(`${file.path}: "${key}" has no effect, as there is no semantic layer.`);
    }
    const under = (key: string) => entriesOf(document[key], `${file.path}: ${key}`).map((raw) => ({ file, raw }));
    properties.models.push(...under('models'), ...under('seeds'), ...under('snapshots'));
    properties.unitTests.push(...under('unit_tests'));
    properties.sources.push(...under('sources'));
    properties.tests.push(...TEST_KEYS.flatMap(under));
  }
  return properties;
}

export const placeOf = ({ file, raw }: PropertyEntry): string => `${file.path}: ${raw.name}`;

export const columnsOf = (entry: PropertyEntry) => entriesOf(entry.raw.columns, `${placeOf(entry)}: columns`);

export function describe(
  { jinja, warnings }: { jinja: Jinja; warnings: string[] },
  entry: PropertyEntry | undefined,
): Described {
  if (!entry) return { description: '', columns: [] };
  const descriptionOf = ({ description }: RawMapping) =>
    textOf(jinja.value(String(description ?? ''), placeOf(entry))).trim();
  checkKeys(entry.raw, [...TEST_KEYS, 'columns', 'config'], placeOf(entry), warnings);
  const columns = columnsOf(entry).map((column) => {
    checkKeys(column, TEST_KEYS, `${placeOf(entry)}.${column.name}`, warnings);
    return { name: column.name, description: descriptionOf(column) };
  });
  return { description: descriptionOf(entry.raw), columns };
}
