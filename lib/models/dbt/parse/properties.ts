import { UsageError } from '../../../core/errors';
import { nearest } from '../../../core/words';
import { isUnset, type Written } from '../../graph/config';
import type { LayoutFile } from '../../graph/layout';
import type { Described } from '../../graph/nodes';
import type { Jinja } from '../../jinja/jinja';
import { textOf } from '../../jinja/values';
import { entriesOf, parseMapping } from '../yaml';

/** A model, a seed, a source or a test as a `schema.yml` describes it. */
export interface PropertyEntry {
  file: LayoutFile;
  written: Written & { name: string };
}

export interface Properties {
  models: PropertyEntry[];
  sources: PropertyEntry[];
  tests: PropertyEntry[];
}

const READ = ['models', 'seeds', 'sources', 'data_tests', 'tests'];
const SEMANTIC_LAYER = ['semantic_models', 'metrics', 'saved_queries'];
const REFUSED = ['snapshots', 'unit_tests', 'functions', 'versions', 'latest_version', 'overrides'];
const TEST_KEYS = ['tests', 'data_tests'];

/** Refuses what is not supported, and what looks like a slip for a key that matters. */
function checkKeys(written: Written, known: string[], place: string): void {
  for (const key of Object.keys(written).filter((key) => !isUnset(written[key]))) {
    if (REFUSED.includes(key)) throw new UsageError(`${place}: "${key}" is not supported.`);
    const guess = known.includes(key) ? undefined : nearest(key, known);
    if (guess && guess[0] === key[0]) throw new UsageError(`${place}: unknown key "${key}". Did you mean "${guess}"?`);
  }
}

export function readProperties(files: LayoutFile[], warnings: string[]): Properties {
  const properties: Properties = { models: [], sources: [], tests: [] };
  for (const file of files) {
    const document = parseMapping(file.text, file.path);
    checkKeys(document, READ, file.path);
    for (const key of SEMANTIC_LAYER.filter((key) => !isUnset(document[key]))) {
      warnings.push(`${file.path}: "${key}" has no effect, as there is no semantic layer.`);
    }
    const under = (key: string) =>
      entriesOf(document[key], `${file.path}: ${key}`).map((written) => ({ file, written }));
    properties.models.push(...under('models'), ...under('seeds'));
    properties.sources.push(...under('sources'));
    properties.tests.push(...TEST_KEYS.flatMap(under));
  }
  return properties;
}

export const placeOf = ({ file, written }: PropertyEntry): string => `${file.path}: ${written.name}`;

export const columnsOf = (entry: PropertyEntry) => entriesOf(entry.written.columns, `${placeOf(entry)}: columns`);

export function describe(jinja: Jinja, entry: PropertyEntry | undefined): Described {
  if (!entry) return { description: '', columns: [] };
  const descriptionOf = ({ description }: Written) =>
    textOf(jinja.value(String(description ?? ''), placeOf(entry))).trim();
  checkKeys(entry.written, [...TEST_KEYS, 'columns', 'config'], placeOf(entry));
  const columns = columnsOf(entry).map((column) => {
    checkKeys(column, TEST_KEYS, `${placeOf(entry)}.${column.name}`);
    return { name: column.name, description: descriptionOf(column) };
  });
  return { description: descriptionOf(entry.written), columns };
}
