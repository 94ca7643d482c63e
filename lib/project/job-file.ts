import { fillAddress } from '../connectors/http/address';
import { byKey, jobSchema, TARGET_KEYS, TEMPLATE_KEYS, valuesOf } from '../connectors/job-schema';
import { digest } from '../core/digest';
import { codeOf, messageOf, UsageError } from '../core/errors';
import { type Job, targetsOf, USUAL_VARIANT } from '../core/job';
import type { Params } from '../core/receipt';
import type { JobFile } from '../core/schema/job';
import { fillDate, fillParams, namesDate } from '../core/template';
import { afterProblems } from './after-rules';
import { type ConfigFile, type KeyPath, type Problem, refuse } from './config-file';
import { copyProblems } from './copy-rules';
import { deliveryProblems } from './delivery-rules';
import type { Environment } from './environment';
import type { NamedEnvironment } from './environments/declared';
import { moveUnderRoot } from './environments/root';
import { jobProblems } from './job-rules';
import { typedParams } from './params';
import { settlePeriod } from './period-rules';
import { choosePlaces } from './places';
import type { DeclaredConnection } from './settings';
import { targetOf } from './targets';
import { validated } from './validation';

/** What a job is made from: its files on disk, or their snapshot. */
export interface JobText {
  name: string;
  config: ConfigFile;
  /** The project's zone, for a job that names none. */
  timezone: string;
  given: Params;
  /** The text of a file that the job names. */
  read(file: string): string;
}

export interface Surroundings {
  dir: string;
  environment: Environment;
  env?: NamedEnvironment | undefined;
  connections: Record<string, DeclaredConnection>;
}

/** A job whose transforms are not compiled yet. */
export type JobOutline = Omit<Job, 'transforms' | 'transformSources' | 'hash' | 'rowSettings'>;

export const isSqlFile = (sql: string): boolean =>
  /^[^\n]*\.sql$/i.test(sql.trim()) && !/^\s*(select|with|from)\s/i.test(sql);

/** Puts SQL files' text and params' values where the job names them. */
function fillIn(job: JobFile, text: JobText, problems: Problem[]): void {
  function change<Holder>(holder: Holder, key: keyof Holder, at: KeyPath, fill: (value: string) => string): void {
    if (holder[key] === undefined) return;
    try {
      holder[key] = fill(holder[key] as string) as Holder[keyof Holder];
    } catch (error) {
      const reason =
        codeOf(error) === 'ENOENT'
          ? `no file ${holder[key]} beside the job. Create it, or correct the name.`
          : messageOf(error);
      problems.push({ path: [...at, key], message: `${[...at, key].join('.')}: ${reason}` });
    }
  }
  const sql = (value: string) => (isSqlFile(value) ? text.read(value.trim()) : value);
  const input = (key: string) => (value: string) => {
    const lenient = key === 'command';
    const filled = fillAddress(key, value, (part, encode) => fillParams(part, job.params, { lenient, encode }));
    fillDate(filled, { date: '2000-01-01', timezone: 'UTC' }); // It refuses an unknown part of a date.
    return filled;
  };
  const target = (value: string) => {
    const filled = fillParams(value, job.params);
    if (namesDate(filled))
      throw new Error('an output is one place for all dates, and each row gets processing_date. Remove {date}.');
    return filled;
  };

  for (const [name, source] of Object.entries(job.sources)) {
    const at = ['sources', name];
    for (const key of TEMPLATE_KEYS) change(byKey(source), key, at, input(key));
    for (const index of source.command?.keys() ?? [])
      change(source.command ?? [], index, [...at, 'command'], input('command'));
    change(source, 'query', at, sql);
  }
  for (const [name, output] of Object.entries(job.outputs)) {
    const at = ['outputs', name];
    for (const key of TARGET_KEYS) change(byKey(output), key, at, key === 'file' ? input(key) : target);
    change(output, 'sql', at, sql);
    for (const [column, tests] of Object.entries(output.tests))
      for (const test of tests) change(test, 'sql', [...at, 'tests', column], sql);
  }
  for (const [index, step] of job.after?.entries() ?? []) {
    const at = ['after', index];
    for (const word of step.command?.keys() ?? [])
      change(step.command ?? [], word, [...at, 'command'], input('command'));
    change(step, 'webhook', at, (address) =>
      input('webhook')(fillParams(address, job.params, { encode: encodeURIComponent })),
    );
    change(step, 'sql', at, sql);
  }
}

function readsDate(job: JobFile): boolean {
  const sources = Object.values(job.sources);
  const pipelines = sources.map((source) => JSON.stringify(byKey(source).pipeline ?? ''));
  const sql = [
    ...sources.flatMap((source) => [source.query, ...Object.values(source.checks ?? {})]),
    ...Object.values(job.outputs).map((output) => output.sql),
    ...pipelines,
  ];
  return (
    sources.some((source) => source.date_column ?? source.job ?? source.subscription ?? source.take === 'new') ||
    sources.flatMap((source) => valuesOf(source, TEMPLATE_KEYS)).some((text) => namesDate(text)) ||
    sources.flatMap((source) => source.command ?? []).some((word) => namesDate(word, job)) ||
    pipelines.some((text) => namesDate(text)) ||
    sql.some((text) => text && /\$(date|start|end)\b/.test(text))
  );
}

function outlineAsGiven(
  text: JobText,
  { dir, environment, env, connections }: Surroundings,
): Omit<JobOutline, 'variant'> {
  const { name, config } = text;
  const problems: Problem[] = [];
  const stopAtProblems = () => problems.length > 0 && refuse(config, problems);
  const expanded = environment.expand(config.data, problems);
  stopAtProblems();
  const written = validated(jobSchema, expanded, config);
  const job = { ...written, name, timezone: written.timezone ?? text.timezone };
  const given = typedParams(name, job.params, text.given);
  Object.assign(job.params, given);
  environment.hideSecretsIn(job.params);
  fillIn(job, text, problems);
  choosePlaces(job, config.data as JobFile);
  problems.push(...settlePeriod(job), ...jobProblems(job, connections));
  stopAtProblems();
  problems.push(...deliveryProblems(job), ...afterProblems(job, connections), ...copyProblems(job, connections));
  stopAtProblems();
  moveUnderRoot(job, env?.root);

  const outputs = Object.entries(job.outputs).map(([key, output]) => {
    const connection = output.connection ? connections[output.connection]?.settings() : undefined;
    const { period, timezone } = job;
    const calendar = output.file ? { periods: { period, timezone } } : period === 'hour' && { hoursIn: timezone };
    return [key, { ...output, target: targetOf(output, dir, connection), ...calendar }];
  });
  const shownParams = { ...(config.data as Partial<JobFile>).params, ...given };
  return {
    ...job,
    outputs: Object.fromEntries(outputs),
    readsDate: readsDate(job),
    given,
    shownParams,
  };
}

/** Validates a job and fills it in, or refuses it with file, line and remedy. */
export function outlineJob(text: JobText, surroundings: Surroundings): JobOutline {
  const job = outlineAsGiven(text, surroundings);
  function changesTargets([name]: [string, unknown]): boolean {
    const { [name]: _, ...given } = job.given;
    try {
      return digest(targetsOf(outlineAsGiven({ ...text, given }, surroundings))) !== digest(targetsOf(job));
    } catch (error) {
      // Without this param the job is not valid, as when the default leaves a table with no name.
      if (error instanceof UsageError) return true;
      throw error;
    }
  }
  const targetParams = Object.entries(job.given).filter(changesTargets);
  return { ...job, variant: targetParams.length > 0 ? digest(Object.fromEntries(targetParams), 8) : USUAL_VARIANT };
}
