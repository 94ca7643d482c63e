import { outputSchema } from '../../connectors/job-schema';
import { namesDate } from '../../core/template';
import { suggest } from '../../core/words';
import type { JobLayers } from './files';
import { connectionIn, dated, formatIn, pathIn } from './places';
import type { Setting } from './setting';
import { isFolder } from './sources';
import { queryOf, withRenamings } from './sql';

const TRANSLATED = ['sql', 'path', 'file', 'format', 'mode', 'partition_by'];
const DAYBOOK_KEYS = Object.keys(outputSchema.shape).filter((key) => !TRANSLATED.includes(key));

const MODES: Record<string, string> = {
  overwrite: 'overwrite',
  append: 'append',
  error: 'if_empty',
  errorifexists: 'if_empty',
  if_empty: 'if_empty',
  merge: 'merge',
};

const DAY_WORD = /(^|_)(day|date|dt|ds|jour|ymd|yyyymmdd)(_|$)/i;
const isDatePart = (column: string): boolean => /^(year|month|day|date|dt|ds)$/i.test(column);

/** Whether a column holds a day, by its name or because the query makes it from `$date`. */
function isDay(column: string, query: string): boolean {
  const dated = [...query.matchAll(/\$date(?:::\w+)?\s+as\s+"?(\w+)/gi)].map(([, name]) => name?.toLowerCase());
  return DAY_WORD.test(column.replace(/(?<=[a-z])(?=[A-Z])/g, '_')) || dated.includes(column.toLowerCase());
}

function columnsIn(setting: Setting | undefined): string[] {
  if (!setting) return [];
  return Array.isArray(setting.value) ? setting.value.map(String) : setting.text.trim().split(/\s*,\s*/);
}

/** Daybook's `overwrite` is for the whole target: mapped by its name, a year's load by day would leave one day. */
function modeOf(output: Setting, written: Setting | undefined, partitions: string[], query: string): string {
  const [origin, word] = [written ?? output, written?.text.toLowerCase() ?? 'overwrite'];
  const mode = MODES[word] ?? origin.refuse(`${word} is not supported. ${suggest(word, Object.keys(MODES))}`);
  if (mode !== 'overwrite' || partitions.length === 0) return mode;
  const isDaily = partitions.some((column) => isDay(column, query));
  origin.warn(
    isDaily
      ? 'overwrite with a partition a day is read as append: each date replaces its folder, processing_date=DATE.'
      : 'partition_by names no day, so each date replaces the whole output. Write "mode: append" to keep every date.',
  );
  return isDaily ? 'append' : mode;
}

/** A framework may add the parts of the date outside the transform. Daybook's own folder stands for them. */
function selectedPartitions(partitionBy: Setting, query: string): string[] {
  return columnsIn(partitionBy).filter((column) => {
    if (!isDatePart(column) || new RegExp(`(?<![$\\w]|::)${column}\\b(?!\\()`, 'i').test(query)) return true;
    partitionBy.warn(`the SQL does not name "${column}", so processing_date is the partition in its place.`);
    return false;
  });
}

const formatOf = (kind: Setting | undefined): string | undefined => formatIn(kind)?.replace(/^json$/, 'jsonl');

const writtenMode = (output: Setting): Setting | undefined =>
  [output.take('mode'), output.at('options_override').take('mode')].findLast(Boolean);

/** Where an output with a folder or a table goes, and how. */
function storedPlace(output: Setting, path: Setting | undefined, kind: Setting | undefined, query: string) {
  const [target, format] = [path?.as(pathIn(path)), formatOf(kind)];
  const partitionBy = output.take('partition_by');
  return {
    path: target,
    format: path && format,
    mode: modeOf(output, writtenMode(output), columnsIn(partitionBy), query),
    partition_by: path && partitionBy?.as(selectedPartitions(partitionBy, query)),
  };
}

/** An SFTP output is a `file`. In a folder, each date gets one that is named for the output. */
function deliveredPlace(job: JobLayers, output: Setting, path: Setting, kind: Setting | undefined) {
  const options = output.at('options_override');
  const format = formatOf(kind) ?? formatOf(output.take('format'));
  const given = dated(job, pathIn(path));
  const file = isFolder(given, undefined)
    ? `${given.replace(/\/+$/, '')}/${output.name}_{date}.${format ?? 'parquet'}`
    : given;
  if (file !== given) path.warn(`it is a folder, so each date is delivered as ${file}.`);
  const mode = modeOf(output, writtenMode(output), [], '');
  return {
    file: path.as(file),
    format,
    mode: mode === 'overwrite' && namesDate(file) ? 'append' : mode,
    delimiter: options.take('sep', 'delimiter'),
    header: options.take('header'),
    encoding: options.take('encoding', 'charset'),
    line_end: options.take('lineSep'),
  };
}

/** An entry of `outputs` as a Daybook output. Daybook's own keys may stand in it too. */
export function translateOutput(job: JobLayers, output: Setting, renamings: string[]): Setting {
  const options = output.at('options_override');
  const path = options.take('remote_path') ?? output.take('path', 'remote_path');
  const kind = output.take('output_type', 'format');
  const connection = connectionIn(job, output.take('connection_name'), output, !!(path ?? output.take('file')));
  const isSftp = connection?.type === 'sftp' || /sftp/i.test(kind?.text ?? '');
  if (isSftp && !connection && !output.take('connection')) kind?.refuse('it needs a server. Add connection_name.');
  const query = queryOf(job, output);
  const delivered = output.take('file') ?? (isSftp ? path : undefined);
  const translated = {
    connection: connection?.name,
    ...(delivered ? deliveredPlace(job, output, delivered, kind) : storedPlace(output, path, kind, query)),
    sql: withRenamings(query, renamings),
    ...output.takeAll(DAYBOOK_KEYS),
  };
  options.finish();
  output.finish([]);
  return output.as(translated);
}
