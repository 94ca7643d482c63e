import { UsageError } from '../../core/errors';
import { entriesOf, parseMapping } from '../dbt/yaml';
import type { LayoutFile } from '../graph/layout';

const COMMENT_OR_BLOCK = /\{#.*?#\}|\{%-?\s*snapshot\s+(\w+)\s*-?%\}(.*?)\{%-?\s*endsnapshot\s*-?%\}/gs;

function inSql(file: LayoutFile): LayoutFile[] {
  if (/\{%-?\s*snapshot\b/.test(file.text.replace(COMMENT_OR_BLOCK, ''))) {
    throw new UsageError(`${file.path}: write a snapshot as {% snapshot NAME %} … {% endsnapshot %}.`);
  }
  return [...file.text.matchAll(COMMENT_OR_BLOCK)].flatMap(({ 1: name, 2: body, index }) => {
    // The lines above it are kept blank, so that an error names the file's own line.
    const above = file.text.slice(0, index).replace(/[^\n]/g, '');
    return name ? [{ ...file, name, text: above + body }] : [];
  });
}

function inYaml(file: LayoutFile): LayoutFile[] {
  if (!file.text.includes('snapshots')) return [];
  return entriesOf(parseMapping(file.text, file.path).snapshots, `${file.path}: snapshots`)
    .filter(({ relation }) => relation)
    .map(({ name, relation }) => ({ ...file, name, text: `select * from {{ ${relation} }}` }));
}

/** Each snapshot as a model's file, whose text is the query for today's rows. */
export const snapshotsIn = (sqlFiles: LayoutFile[], properties: LayoutFile[]): LayoutFile[] =>
  [...sqlFiles.flatMap(inSql), ...properties.flatMap(inYaml)].map((file) => ({ ...file, isSnapshot: true }));
