import { jobSchema } from '../../connectors/job-schema';
import type { ConfigFile } from '../config-file';
import { DATABASES, SERVERS } from './connections';
import { type JobLayers, layersOf, type SparkJob } from './files';
import { translateOutput } from './outputs';
import { connectionIn, pathIn } from './places';
import { configOf, isMapping, type Setting } from './setting';
import { translateSource } from './sources';
import { renamingsOf } from './sql';

const DAYBOOK_KEYS = Object.keys(jobSchema.shape).filter(
  (key) => !['sources', 'outputs', 'params', 'for_each'].includes(key),
);
const IGNORED_KEYS = ['spark_config', 'spark_app_name', 'default_app_name', 'log', 'ciphers'];

type Entries = [name: string, setting: Setting][];

/** A param is one value, so a nested one is named by its path and a list is its JSON. */
function paramsOf(section: Setting, prefix = ''): Entries {
  return section.rest().flatMap((setting): Entries => {
    const name = prefix + setting.name.replace(/[^\p{L}\p{N}_]/gu, '_');
    if (isMapping(setting.value)) return paramsOf(setting, `${name}_`);
    return [[name, Array.isArray(setting.value) ? setting.as(JSON.stringify(setting.value)) : setting]];
  });
}

/** An earlier form of the layout has one connection for all its `tables`. */
function sourcesOf(job: JobLayers): Entries {
  const { root } = job;
  const tables = root.at('tables');
  const connection = connectionIn(job, root.take('database_connection_name'), root, false)?.name;
  return [
    ...tables.rest().map((table) => table.as({ connection, table })),
    ...root
      .at('data_sources')
      .rest()
      .map((source) => translateSource(job, source)),
  ].map((source) => [source.name, source]);
}

function trackerOf(job: JobLayers): Setting | undefined {
  const metadata = job.root.at('metadata');
  const id = metadata.take('job_name_identifier');
  const [file, table] = [metadata.take('tracker_file_path'), metadata.take('tracker_db_table')];
  const name = metadata.take('metadata_db_connection_name');
  metadata.finish([]);
  if (file) {
    table?.warn('has no effect beside tracker_file_path.');
    const path = pathIn(file)
      .replaceAll('{job_name}', job.name)
      .replaceAll('{job_name_identifier}', () => id?.text ?? job.name);
    return metadata.as({ file: file.as(path), id });
  }
  if (!table && !name) return undefined;
  if (!table || !name) metadata.refuse('give both metadata_db_connection_name and tracker_db_table.');
  return metadata.as({ connection: connectionIn(job, name, metadata, false)?.name, table, id });
}

/** A job of the Spark layout as a Daybook job. Daybook's own keys, such as `start_date`, may stand in it too. */
export function translateJob(projectDir: string, file: SparkJob): ConfigFile {
  const job = layersOf(projectDir, file);
  const { root } = job;
  const sections = ['data_sources', 'tables', 'columns', 'business_logic', 'outputs', 'output', 'metadata'];
  root.take(DATABASES, SERVERS, 'database_connection_name', 'db_type', ...sections);
  const daybookKeys = root.takeAll(DAYBOOK_KEYS);
  root.finish(IGNORED_KEYS);

  const sources = Object.fromEntries(sourcesOf(job));
  const renamings = renamingsOf(root.at('columns'), Object.keys(sources));
  const outputs = [...root.at('outputs').rest(), ...Object.values(root.takeAll(['output']))];
  return configOf(
    root.as({
      params: Object.fromEntries(paramsOf(root.at('business_logic'))),
      sources,
      outputs: Object.fromEntries(outputs.map((output) => [output.name, translateOutput(job, output, renamings)])),
      tracker: trackerOf(job),
      ...daybookKeys,
    }),
  );
}
