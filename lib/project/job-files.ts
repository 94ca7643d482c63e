import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { UsageError } from '../core/errors';
import { NAME } from '../core/schema/values';
import { type ConfigFile, readYamlFile } from './config-file';
import { SPARK_JOBS, type SparkJob } from './spark-layout/files';
import { translateJob } from './spark-layout/job';

const JOB_FILE = /^([^.].*)\.ya?ml$/i;

function jobsIn(projectDir: string, folder: string): { name: string; file: string }[] {
  const entries = existsSync(join(projectDir, folder)) ? readdirSync(join(projectDir, folder)).sort() : [];
  return entries.flatMap((entry) => {
    const name = JOB_FILE.exec(entry)?.[1];
    return name ? [{ name, file: `${folder}/${entry}` }] : [];
  });
}

/** The jobs in the layout of a Spark framework. A `given` job replaces the one of the same name. */
export function findSparkJobs(projectDir: string, given?: SparkJob): SparkJob[] {
  const found = jobsIn(projectDir, SPARK_JOBS);
  return given ? [...found.filter(({ name }) => name !== given.name), given] : found;
}

/** How to read each job of a project, by name. */
export function findJobFiles(projectDir: string, given?: SparkJob): Map<string, () => ConfigFile> {
  const found = [
    ...jobsIn(projectDir, 'jobs').map((job) => ({ ...job, read: () => readYamlFile(projectDir, job.file) })),
    ...findSparkJobs(projectDir, given).map((job) => ({ ...job, read: () => translateJob(projectDir, job) })),
  ];
  const jobs = new Map<string, () => ConfigFile>();
  for (const { name, file, read } of found) {
    const isDoubled = jobs.has(name);
    jobs.set(name, () => {
      if (isDoubled) throw new UsageError(`${file}: another file is also the job "${name}". Remove one.`);
      if (!NAME.test(name))
        throw new UsageError(`${file}: a job's name holds only letters, digits, "_" and "-". Rename the file.`);
      return read();
    });
  }
  return jobs;
}
