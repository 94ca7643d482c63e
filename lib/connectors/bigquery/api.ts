import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import type { BigQuery, Dataset, Job, JobMetadata, Query, TableMetadata } from '@google-cloud/bigquery';
import { codeOf, JobError, messageOf, TransientError } from '../../core/errors';
import { requested } from '../google/retry';
import { bigqueryClient } from './client';
import { explainBigquery } from './errors';
import type { Field } from './fields';
import { parseTableName, type TableName } from './names';
import { type BigquerySettings, bytesOf } from './settings';

export const [NOT_FOUND, ALREADY_EXISTS] = ['404', '409'];
const TIMEOUT_MS = 300_000;
const PAGE_ROWS = 20_000;

export type Table = TableMetadata & { fields: Field[] };

/** A value as the API gives it: text, a list of values, or a struct of them. */
export type Cell = { v: string | Cell[] | Row | null };
export type Row = { f: Cell[] };

interface Page {
  totalRows?: string;
  jobComplete: boolean;
  schema?: { fields?: Field[] };
  rows?: Row[];
  pageToken?: string;
}

/** Values for the `@name`s of a statement, as text with BigQuery's type. */
export type Parameters = Record<string, { type: string; value: string | null }>;

/** A BigQuery project: its tables and its jobs. Every error that it throws is explained. */
export class BigqueryApi {
  private constructor(
    readonly client: BigQuery,
    readonly settings: BigquerySettings,
    readonly signal: AbortSignal | undefined,
  ) {}

  /** When `signal` aborts, the job that is being waited for is cancelled. */
  static async open(settings: BigquerySettings, projectDir: string, signal?: AbortSignal): Promise<BigqueryApi> {
    const api = new BigqueryApi(bigqueryClient(settings, projectDir), settings, signal);
    await api.request(() => api.client.getProjectId());
    return api;
  }

  /** Parses a table's name, checks its dataset, and runs the jobs that follow where that dataset is. */
  async locate(text: string): Promise<TableName> {
    const name = parseTableName(text, this.client.projectId);
    // An account may have been granted one table and not its dataset.
    const answer = await this.request(() => this.dataset(name).getMetadata(), '403');
    const [actual, stated] = [answer?.[0].location as string | undefined, this.client.location];
    if (actual && stated && actual.toLowerCase() !== stated.toLowerCase()) {
      throw new JobError(
        `the dataset ${name.project}:${name.dataset} is in ${actual}, but the connection's location is ${stated}. Set location: ${actual}, or leave it out.`,
      );
    }
    this.client.location ??= actual;
    return name;
  }

  dataset({ project, dataset }: TableName): Dataset {
    return this.client.dataset(dataset, { projectId: project });
  }

  async describe(name: TableName): Promise<Table | undefined> {
    const answer = await this.request(() => this.dataset(name).table(name.table).getMetadata(), NOT_FOUND);
    return answer && { ...answer[0], fields: answer[0].schema?.fields ?? [] };
  }

  async drop(name: TableName): Promise<void> {
    await this.request(() => this.dataset(name).table(name.table).delete(), NOT_FOUND);
  }

  /** Creates a table unless there is one, and describes the one that there is. */
  async ensure(name: TableName, metadata: TableMetadata): Promise<Table> {
    await this.request(() => this.dataset(name).createTable(name.table, metadata), ALREADY_EXISTS);
    const table = await this.describe(name);
    if (!table) throw new TransientError(`BigQuery: ${name.table} was dropped as soon as it was created`);
    return table;
  }

  /** Runs a statement or a script to its end, at most once. */
  async run(query: string, parameters: Parameters = {}): Promise<Job> {
    const jobId = `daybook_${randomUUID()}`;
    const queryParameters = Object.entries(parameters).map(([name, { type, value }]) => ({
      name,
      parameterType: { type },
      parameterValue: { value: value ?? undefined },
    }));
    const named = queryParameters.length > 0 && { parameterMode: 'NAMED', queryParameters };
    const ceiling = this.settings.maximum_bytes_billed;
    const options: Query = { query, jobId, maximumBytesBilled: ceiling && String(bytesOf(ceiling)), ...named };
    const job = await this.submit(jobId, async () => (await this.client.createQueryJob(options))[0]);
    const failure = await this.failureOf(job);
    if (failure) throw failure;
    return job;
  }

  /** A page of a finished query's result. The client's own call would parse the values, and round some. */
  async page(job: Job, pageToken?: string): Promise<{ fields: Field[]; rows: Row[]; total: number; next?: string }> {
    const location = (job.metadata as JobMetadata).jobReference?.location;
    const qs = { location, pageToken, maxResults: PAGE_ROWS, 'formatOptions.useInt64Timestamp': true };
    const get = () => promisify(this.client.request).call(this.client, { uri: `/queries/${job.id}`, qs });
    const page = (await this.request(get)) as Page;
    if (!page.jobComplete) throw new TransientError('BigQuery has no result yet for a query that has ended');
    const { schema, rows = [], totalRows = 0, pageToken: next } = page;
    return { fields: schema?.fields ?? [], rows, total: Number(totalRows), next };
  }

  /** A small result of plain columns, whole, as text. */
  async rows(query: string, parameters?: Parameters): Promise<(string | null)[][]> {
    const job = await this.run(query, parameters);
    const rows = [];
    let next: string | undefined;
    do {
      const page = await this.page(job, next);
      for (const { f } of page.rows) rows.push(f.map(({ v }) => v as string | null));
      next = page.next;
    } while (next);
    return rows;
  }

  /** Starts a job. If the id is taken, an earlier request got through and its response was lost, so that job is used. */
  async submit(jobId: string, start: () => Promise<Job>, timeoutMs = TIMEOUT_MS): Promise<Job> {
    const startOrFind = () =>
      start().catch((error) => {
        const failedAtOnce = error.response?.jobReference;
        if (failedAtOnce) return this.client.job(jobId, { location: failedAtOnce.location });
        if (codeOf(error) !== ALREADY_EXISTS) throw error;
        return this.client.job(jobId, { location: /:([\w-]+)\.daybook_/.exec(messageOf(error))?.[1] });
      });
    return requested(() => this.withTimeout(startOrFind, timeoutMs), explainBigquery);
  }

  /** Waits for a job, and gives its error if it failed. */
  async failureOf(job: Job): Promise<Error | undefined> {
    const status = () => (job.metadata as JobMetadata).status;
    try {
      for (let pause = 50; status()?.state !== 'DONE'; pause = Math.min(pause * 1.5, 2000)) {
        await sleep(pause, undefined, { signal: this.signal });
        await this.request(() => job.getMetadata());
      }
    } catch (error) {
      if (this.signal?.aborted) await job.cancel().catch(() => undefined);
      throw error;
    }
    const failure = status()?.errorResult;
    return failure && explainBigquery(Object.assign(new Error(failure.message), { errors: [failure] }));
  }

  /** Sends an idempotent request. Undefined when the answer is one of the `expected` statuses. */
  request<T>(send: () => Promise<T>, ...expected: string[]): Promise<T | undefined> {
    return requested(() => this.withTimeout(send, TIMEOUT_MS), explainBigquery, expected);
  }

  /** The client itself would wait for ever on a connection that has gone dead. */
  private withTimeout<T>(send: () => Promise<T>, withinMs: number): Promise<T> {
    this.signal?.throwIfAborted();
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new TransientError('BigQuery did not answer')), withinMs);
      send()
        .then(resolve, reject)
        .finally(() => clearTimeout(timer));
    });
  }
}
