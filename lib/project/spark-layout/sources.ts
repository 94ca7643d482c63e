import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { sourceSchema } from '../../connectors/job-schema';
import type { JobLayers } from './files';
import { connectionIn, dated, formatIn, pathIn } from './places';
import type { Setting } from './setting';

const DAYBOOK_KEYS = Object.keys(sourceSchema.shape).filter((key) => !['path', 'format'].includes(key));
/** Not markers such as _SUCCESS, and not subfolders, where _temporary holds the rows of aborted writes. */
const FOLDER_CONTENTS = '[^_.]*';
const IGNORED_KEYS = ['log', 'ciphers', 'mode'];

export function isFolder(path: string, localDir: string | undefined): boolean {
  const found = localDir && statSync(resolve(localDir, path), { throwIfNoEntry: false });
  return found ? found.isDirectory() : !/[.*?[][^/]*$|\$\{[^}]*\}$/.test(path.replace(/(?<!\$)\{date[^}]*\}/g, ''));
}

function patternOf(job: JobLayers, path: Setting, pattern: Setting | undefined, isLocal: boolean): string {
  const start = dated(job, pathIn(path));
  const end = pattern?.text ?? (isFolder(start, isLocal ? job.projectDir : undefined) && FOLDER_CONTENTS);
  return end ? `${start.replace(/\/+$/, '')}/${dated(job, end)}` : start;
}

/** Spark turns `quote` or `escape` off with an empty text or NUL, and its escape acts only inside quotes. */
function quotingOf(options: Setting) {
  const [quote, escaping] = ['quote', 'escape'].map((key) => {
    const setting = options.at(key);
    return setting.value === '' || setting.value === '\0' ? setting.as('none') : options.take(key);
  });
  // Standard CSV reads with no option, and leaving these out keeps the job's hash.
  if ([quote, escaping].every((setting) => !setting || setting.value === '"')) return {};
  if (quote?.value === 'none') return { quote, escape: quote.as('none') };
  return { quote: quote ?? escaping?.as('"'), escape: escaping };
}

/** The options of Spark's file readers that Daybook has too. */
function readingOf(options: Setting) {
  return {
    delimiter: options.take('sep', 'delimiter'),
    ...quotingOf(options),
    encoding: options.take('encoding', 'charset'),
    null_values: options.take('nullValue'),
    header: options.take('header'),
  };
}

/** An entry of `data_sources` as a Daybook source. Daybook's own keys may stand in it too. */
export function translateSource(job: JobLayers, source: Setting): Setting {
  const options = source.at('options_override');
  const pipeline = options.take('pipeline', 'aggregation.pipeline');
  const path = options.take('remote_path') ?? source.take('path', 'remote_path', 'base_path');
  const connection = connectionIn(job, source.take('connection_name'), source, !!path)?.name;
  const kinds = [source.take('source_type'), source.take('format')];
  const format = kinds.map(formatIn).find(Boolean);
  const pattern = path && (options.take('file_pattern') ?? source.take('file_pattern'));
  const query = options.take('query_string', 'query');
  const translated = {
    connection,
    format: path && format,
    path: path?.as(patternOf(job, path, pattern, !connection)),
    ...(path && readingOf(options)),
    ...source.takeAll(DAYBOOK_KEYS),
    ...(pipeline && {
      pipeline: typeof pipeline.value === 'string' ? pipeline.as(dated(job, pipeline.text)) : pipeline,
    }),
    ...(query && { query, table: undefined }),
  };
  options.finish();
  source.finish(IGNORED_KEYS);
  return source.as(translated);
}
