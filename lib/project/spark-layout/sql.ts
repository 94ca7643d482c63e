import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { readTextFile } from '../../engine/encoding';
import { subquery } from '../../engine/result';
import { quoteName } from '../../engine/sql';
import { isSqlFile } from '../job-file';
import { type JobLayers, SPARK_JOBS } from './files';
import type { Setting } from './setting';

/** A common table expression that shows a source under its logical column names. */
function renaming(mapping: Setting): string[] {
  const pairs = mapping.rest().filter(({ name, value }) => value !== null && name !== value);
  if (pairs.length === 0) return [];
  const renamed = pairs.map(({ name, text }) => `${quoteName(text)} as ${quoteName(name)}`);
  const physical = new Map(pairs.map(({ text }) => [text.toLowerCase(), quoteName(text)]));
  const source = quoteName(mapping.name);
  return [
    `${source} as (select ${renamed.join(', ')}, * exclude (${[...physical.values()].join(', ')}) from ${source})`,
  ];
}

/** The SQL that gives these sources the names of `columns`. */
export function renamingsOf(columns: Setting, sources: string[]): string[] {
  const renamings = sources.flatMap((name) => renaming(columns.at(name)));
  columns.finish([]);
  return renamings;
}

/** An output's own `sql`, or else the file beside the job that is named for the output or for the job. */
export function queryOf(job: JobLayers, output: Setting): string {
  const stated = output.take('sql');
  if (stated && !isSqlFile(stated.text)) return stated.text;
  const names = (job.sqlNames ?? [job.name]).flatMap((name) => [`${name}.${output.name}.sql`, `${name}.sql`]);
  const path = [dirname(job.file), SPARK_JOBS]
    .flatMap((folder) => (stated ? [stated.text] : names).map((name) => resolve(job.projectDir, folder, name)))
    .find((candidate) => existsSync(candidate));
  // A file's text is not searched for variables, as an inline query is.
  if (path) return readTextFile(path).replace(/\$(?=\{\w+(:-[^}]*)?\})/g, '$$$$');
  return (stated ?? output).refuse(
    `no file ${stated?.text ?? `${job.name}.sql`} beside the job. Write its transform there, as one SELECT over the sources.`,
  );
}

export const withRenamings = (query: string, renamings: string[]): string =>
  renamings.length > 0 ? `with ${renamings.join(', ')} from ${subquery(query)}` : query;
