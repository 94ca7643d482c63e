import { outputSchema } from '../../connectors/job-schema';
import { suggest } from '../../core/words';
import type { JobLayers } from './files';
import { connectionIn, formatIn, pathIn } from './places';
import type { Setting } from './setting';
import { queryOf, withRenamings } from './sql';

const TRANSLATED = ['sql', 'path', 'format', 'mode', 'partition_by'];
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

/** An entry of `outputs` as a Daybook output. Daybook's own keys may stand in it too. */
export function translateOutput(job: JobLayers, output: Setting, renamings: string[]): Setting {
  const options = output.at('options_override');
  const path = output.take('path');
  const kind = output.take('output_type', 'format');
  const connection = connectionIn(job, output.take('connection_name'), output, !!path);
  if (connection?.type === 'sftp' || /sftp/i.test(kind?.text ?? ''))
    (kind ?? output).refuse(
      'SFTP outputs are not supported. Write to a local path or a bucket, and upload from there.',
    );
  const [target, format] = [path?.as(pathIn(path)), formatIn(kind)];
  const partitionBy = output.take('partition_by');
  const query = queryOf(job, output);
  const translated = {
    connection: connection?.name,
    path: target,
    format: path && (format === 'json' ? 'jsonl' : format),
    mode: modeOf(output, [output.take('mode'), options.take('mode')].findLast(Boolean), columnsIn(partitionBy), query),
    partition_by: path && partitionBy?.as(selectedPartitions(partitionBy, query)),
    sql: withRenamings(query, renamings),
    ...output.takeAll(DAYBOOK_KEYS),
  };
  options.finish();
  output.finish([]);
  return output.as(translated);
}
