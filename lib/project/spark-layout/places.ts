import { suggest } from '../../core/words';
import { withUsualScheme } from '../../storage/schemes';
import { DATABASES, SERVERS, translateConnection, typeNamedBy, typeOf } from './connections';
import { type JobLayers, sectionsOf } from './files';
import type { Setting } from './setting';

const FILE_FORMATS = ['parquet', 'csv', 'json', 'jsonl'];
const KINDS = ['file', 'local', 'local_file', 'sftp', 'sftp_file', 'jdbc', 'jdbc_table', 'jdbc_query'];

/** A path on this machine or in a bucket. */
export function pathIn(setting: Setting): string {
  if (/^(hdfs|webhdfs|viewfs):\//i.test(setting.text))
    setting.refuse('HDFS is not supported. Use a local path, s3:// or gs://.');
  return withUsualScheme(setting.text).replace(/^file:(\/\/)?/, '');
}

const DATE_NAMES: Record<string, string> = { year: '{date:%Y}', month: '{date:%m}', day: '{date:%d}' };

/** A path with the layout's names for the date, and its parts, written as Daybook's. */
export function dated(job: JobLayers, path: string): string {
  const params = job.root.at('business_logic');
  return path
    .replace(/(?<!\$)\{processing_date(?=[:}])/g, '{date')
    .replace(/(?<!\$)\{(year|month|day)\}/g, (whole, name) =>
      params.take(name) ? whole : (DATE_NAMES[name] ?? whole),
    );
}

/** The file format that a `source_type` or `output_type` names, if it names one. */
export function formatIn(setting: Setting | undefined): string | undefined {
  if (!setting) return undefined;
  const kind = setting.text.toLowerCase();
  const format = kind.replace(/^(sftp|local)_|_file$/g, '');
  if (FILE_FORMATS.includes(format)) return format;
  if (KINDS.includes(kind) || typeNamedBy(kind.replace('sftp', ''))) return undefined;
  const known = ['parquet_file', 'csv_file', 'json_file', 'jdbc_table', 'mongo_collection'];
  return setting.refuse(`${setting.text} is not supported. ${suggest(kind, known)}`);
}

/** The connection that a `connection_name` means. One that is in no INI file may be in `daybook.yaml`. */
export function connectionIn(job: JobLayers, name: Setting | undefined, place: Setting, isFiles: boolean) {
  const stated = place.take('db_type');
  if (!name) return undefined;
  const named = sectionsOf(job.root, job).filter(({ setting }) => setting.name === name.text);
  const section = named.find(({ setting }) => setting.path[0] === (isFiles ? SERVERS : DATABASES)) ?? named[0];
  if (!section) return { name, type: undefined };
  translateConnection(section.setting);
  const type = typeOf(section.setting);
  if (stated && !/^jdbc$/i.test(stated.text) && typeNamedBy(stated.text) !== type)
    stated.refuse(`[${name.text}] is a ${type} connection. Give its section this db_type, or remove it here.`);
  return { name: name.as(section.connection), type };
}
