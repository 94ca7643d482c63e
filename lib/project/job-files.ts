import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { UsageError } from '../core/errors';
import { NAME } from '../core/schema/values';
import { type ConfigFile, readYamlFile } from './config-file';
import { membersOf } from './for-each';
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

interface FoundJob {
  name: string;
  file: string;
  read(): ConfigFile;
}

/** The jobs that a file's `for_each` makes. A file that cannot be read stands as one job, which then says why. */
function groupIn(projectDir: string, { name, file }: { name: string; file: string }): FoundJob[] | undefined {
  try {
    return membersOf(projectDir, file)?.map(({ suffix, read }) => ({ name: `${name}_${suffix}`, file, read }));
  } catch (error) {
    if (!(error instanceof UsageError)) return undefined;
    const read = () => {
      throw error;
    };
    return [{ name, file, read }];
  }
}

/** The names of the jobs that the file of this name makes with `for_each`. */
export const findGroup = (projectDir: string, group: string): string[] =>
  jobsIn(projectDir, 'jobs')
    .flatMap((job) => (job.name === group && groupIn(projectDir, job)) || [])
    .flatMap(({ name }) => (name === group ? [] : name));

/** How to read each job of a project, by name. With `wanted`, only the files that could make that job are opened. */
export function findJobFiles(projectDir: string, given?: SparkJob, wanted?: string): Map<string, () => ConfigFile> {
  const mayMake = (name: string) => wanted === undefined || `${wanted}_`.startsWith(`${name}_`);
  const found: FoundJob[] = [
    ...jobsIn(projectDir, 'jobs').flatMap(
      (job) =>
        (mayMake(job.name) && groupIn(projectDir, job)) || { ...job, read: () => readYamlFile(projectDir, job.file) },
    ),
    ...findSparkJobs(projectDir, given).map((job) => ({ ...job, read: () => translateJob(projectDir, job) })),
  ];
  const jobs = new Map<string, () => ConfigFile>();
  for (const { name, file, read } of found) {
    const isDoubled = jobs.has(name);
    jobs.set(name, () => {
      if (isDoubled) {
        const other = found.find((job) => job.name === name)?.file === file ? 'name under for_each' : 'file';
        throw new UsageError(`${file}: another ${other} is also the job "${name}". Remove one.`);
      }
      if (!NAME.test(name))
        throw new UsageError(`${file}: a job's name holds only letters, digits, "_" and "-". Rename the file.`);
      return read();
    });
  }
  return jobs;
}
