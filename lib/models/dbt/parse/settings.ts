import { UsageError } from '../../../core/errors';
import { isUnset, type RawMapping } from '../../graph/config';
import type { Jinja } from '../../jinja/jinja';
import { isDict } from '../../jinja/values';
import { renderDeep } from '../render';
import { mappingOf } from '../yaml';

const FILE = 'dbt_project.yml';

/** Settings whose value is a mapping, which without a `+` look like a folder. */
const MAPPING_SETTING =
  /^(column_types|contract|docs|freshness|grants|labels|meta|partition_by|persist_docs|(pre|post).hook|quoting|tblproperties)$/;

export function checkProjectFile(project: RawMapping): void {
  const hook = ['on-run-start', 'on-run-end'].find((key) => !isUnset(project[key]));
  if (hook) throw new UsageError(`${FILE}: "${hook}" hooks are not supported.`);
}

/** Hooks are not rendered, so that the error says that hooks are unsupported rather than a macro that they call. */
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
