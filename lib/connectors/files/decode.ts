import type { Column } from '../../core/columns';
import { LIMITS } from '../../core/limits';
import { withQuoted } from '../../engine/read/typing/as-json';
import { isNested } from '../../engine/read/typing/types';
import { noRows, quoteName, quotePath, quoteText, readParquet } from '../../engine/sql';
import type { DataFile, Shape } from './contents';

export type FetchedFile = DataFile & { local: string };

/** DuckDB reads a JSON fraction through a double, so decimals are put in quotes first. */
function scanJsonLines({ columns }: Shape, paths: string): string {
  const decimals = columns.filter(({ type }) => type.startsWith('DECIMAL'));
  const keys = decimals.map(({ name }) => JSON.stringify(name).replace(/[^\w\s\P{ASCII}]/gu, '\\$&')).join('|');
  const lineFor = ({ type }: Column): string => {
    if (isNested(type) && type.includes('DECIMAL(')) return withQuoted('json::varchar', '-?[\\d.]{16,}');
    // A JSON value may have a key that is named like a decimal column.
    if (!keys || type.includes('JSON')) return 'json';
    return `regexp_replace(json::varchar, ${quoteText(`([{,](?:${keys}):)(-?[0-9.]+)`)}, '\\1"\\2"', 'g')`;
  };
  const parts = [...new Set(columns.map(lineFor))].map((line) => {
    const own = columns.filter((column) => lineFor(column) === line);
    const structure = Object.fromEntries(own.map(({ name, type }) => [name, type === 'BLOB' ? 'VARCHAR' : type]));
    return `unnest(json_transform(${line}, ${quoteText(JSON.stringify(structure))}))`;
  });
  return `(select ${parts.join(', ')} from read_ndjson_objects(${paths}, maximum_object_size = ${LIMITS.recordBytes}))`;
}

function scan(shape: Shape, files: FetchedFile[]): string {
  const locals = files.map((file) => file.local);
  const paths = `[${locals.map(quotePath).join(', ')}], hive_partitioning = false`;
  const types = `columns = {${shape.columns.map(({ name, type }) => `${quoteText(name)}: ${quoteText(type)}`).join(', ')}}`;
  if (shape.format === 'jsonl') return scanJsonLines(shape, paths);
  if (shape.format === 'csv') {
    // The parallel reader can invent rows from a quoted field that holds line breaks.
    return `read_csv(${paths}, ${types}, auto_detect = false, header = true, delim = ',', quote = '"', escape = '"',
      allow_quoted_nulls = false, parallel = false, max_line_size = ${LIMITS.recordBytes})`;
  }
  if (shape.inFolders.length === 0) return readParquet(locals);
  const texts = (file: FetchedFile) =>
    [file.local, ...file.values].map((text) => (text === null ? 'null' : quoteText(text)));
  return `${readParquet(locals, "filename = '_file'")}
    join (values ${files.map((file) => `(${texts(file).join(', ')})`).join(', ')})
      _folders(_file, ${shape.inFolders.map(quoteName).join(', ')}) using (_file)`;
}

/** A query for the rows of these files, with the types that they were written with. */
export function decodeFiles(shapes: Record<string, Shape>, files: FetchedFile[]): string {
  const queries = Object.entries(shapes).flatMap(([key, shape]) => {
    const own = files.filter((file) => file.shape === key);
    if (own.length === 0) return [];
    const list = shape.columns.map(({ name, type }) => `${quoteName(name)}::${type} as ${quoteName(name)}`);
    return [`select ${list.join(', ')} from ${scan(shape, own)}`];
  });
  const all = queries.length > 0 ? queries : Object.values(shapes).map((shape) => noRows(shape.columns));
  return all.join(' union all by name ');
}
