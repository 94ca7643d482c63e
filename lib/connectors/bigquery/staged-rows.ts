import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { JobLoadMetadata } from '@google-cloud/bigquery';
import { sameName } from '../../core/columns';
import { digest } from '../../core/digest';
import { JobError, TransientError } from '../../core/errors';
import type { Session } from '../../engine/session';
import { quoteText, readParquet } from '../../engine/sql';
import { checksumOf } from '../../storage/disk';
import type { Workspace, Write } from '../connector';
import type { BigqueryApi, Parameters } from './api';
import { faultOf } from './faults';
import { type Field, findField, sqlTypeOf } from './fields';
import { quote, quoteTable, STAGING_PREFIX, type TableName } from './names';
import { codecOf, type ValueCodec } from './value-codec';

const STAGING_LIFE_MS = 24 * 3_600_000;
const MOST_LOADS = 3;
/** The types that DuckDB orders as BigQuery does, and writes as text that BigQuery reads. */
const ORDERED_ALIKE = /^(INT64|STRING|DATE)$/;
const UPLOAD = { baseTimeoutMs: 300_000, slowestBytesPerMs: 50 };

/** A column of the result, with the table's column that stores it. */
interface StagedColumn {
  stored: Field;
  /** DuckDB SQL for why a value cannot be stored, or null. */
  fault: string;
  codec: ValueCodec;
}

/** The rows of a result that BigQuery can take, in an expiring table beside their target. */
export class StagedRows {
  count = 0;
  /** `@lowest` and `@highest`, the range of the first key column, when it is known. */
  keyRange: Parameters | undefined;
  private readonly columns: StagedColumn[];
  private table: TableName | undefined;

  /** `fields` are the target's, with those that it is about to gain. */
  constructor(
    private readonly api: BigqueryApi,
    incoming: Field[],
    fields: Field[],
  ) {
    this.columns = incoming.map((field, index) => {
      const stored = findField(fields, field.name) as Field;
      return { stored, fault: faultOf(`c${index}`, stored, field), codec: codecOf(`c${index}`, stored, field) };
    });
  }

  /** The columns, as the target has them. */
  get fields(): Field[] {
    return this.columns.map(({ stored }) => stored);
  }

  /** A BigQuery query for the rows, with the target's names and types. */
  get query(): string {
    const { table } = this;
    const values = this.columns.map(({ stored, codec }) => {
      const value = table ? codec.receive(`_uploaded.${codec.field.name}`) : `cast(null as ${sqlTypeOf(stored)})`;
      return `${value} as ${quote(stored.name)}`;
    });
    return `select ${values.join(', ')} ${table ? `from ${quoteTable(table)} as _uploaded` : 'limit 0'}`;
  }

  async stage(target: TableName, write: Write, { session, folder }: Workspace, key: string[] = []): Promise<void> {
    const file = join(folder, `bigquery-${crypto.randomUUID()}.parquet`);
    this.count = await this.writeValid(write, session, file);
    if (this.count === 0) return;
    if (key[0]) this.keyRange = await this.rangeOf(key[0], session, file);
    const schema = { fields: this.columns.map(({ codec }) => codec.field) };
    const identity = digest([target, write.date, write.batches, write.token, schema, await checksumOf(file)], 32);
    const table = { ...target, table: STAGING_PREFIX + identity };
    this.table = table;
    const expirationTime = String(Date.now() + STAGING_LIFE_MS);
    const { creationTime } = await this.api.ensure(table, { schema, expirationTime });
    // A retry finds the load of the attempt before it, unless that attempt got as far as dropping its table.
    await this.load(file, table, schema, `daybook_${identity}_${creationTime}`);
  }

  /** Failing to drop the table costs nothing but a day's storage. */
  async drop(): Promise<void> {
    if (this.table) await this.api.drop(this.table).catch(() => undefined);
  }

  /** Writes the rows that BigQuery can store to `file` and gives their count. The others are refused. */
  private async writeValid(write: Write, session: Session, file: string): Promise<number> {
    const names = this.columns.map(({ codec }) => codec.field.name);
    const rows = `${readParquet(write.file)} as result(${names.join(', ')})`;
    const faults = this.columns.map(({ fault }) => fault).join(', ');
    const sent = this.columns.map(({ codec: { field, send } }) => `${send(field.name)} as ${field.name}`);
    const count = await session.run(
      `copy (select ${sent.join(', ')} from ${rows} where coalesce(${faults}) is null)
       to ${quoteText(file)} (format parquet, compression zstd)`,
    );
    if (count === write.count) return count;
    const refused = `select place, list_position(faults, message), message
      from (select row_number() over () - 1 as place, [${faults}] as faults, list_any_value(faults) as message from ${rows})
      where message is not null`;
    for await (const chunk of session.chunks(refused)) {
      for (const [place, column, message] of chunk) {
        write.refuse(Number(place), { message: String(message), column: write.columns[Number(column) - 1]?.name });
      }
    }
    return count;
  }

  private async rangeOf(name: string, session: Session, file: string): Promise<Parameters | undefined> {
    const column = this.columns.find(({ stored }) => sameName(stored.name, name));
    if (!column) return undefined;
    const [type, sent] = [sqlTypeOf(column.stored), column.codec.field];
    if (!ORDERED_ALIKE.test(type) || sqlTypeOf(sent) !== type) return undefined;
    const [row] = await session.rows<{ ends: string }>(
      `select to_json([min(${sent.name})::varchar, max(${sent.name})::varchar]) as ends from ${readParquet(file)}`,
    );
    const [lowest, highest] = JSON.parse(row?.ends ?? '[]') as (string | null)[];
    // An empty parameter may arrive as null, which would match no key.
    if (!lowest || !highest) return undefined;
    return { lowest: { type, value: lowest }, highest: { type, value: highest } };
  }

  private async load(file: string, table: TableName, schema: { fields: Field[] }, jobPrefix: string): Promise<void> {
    const { api } = this;
    // The job belongs to the connection's project, which need not be the table's.
    const uploader = api.client.dataset(table.dataset).table(table.table);
    const timeoutMs = UPLOAD.baseTimeoutMs + (await stat(file)).size / UPLOAD.slowestBytesPerMs;
    for (let number = 1; ; number++) {
      const jobId = `${jobPrefix}_${number}`;
      const settings: JobLoadMetadata = {
        jobId,
        schema,
        destinationTable: { projectId: table.project, datasetId: table.dataset, tableId: table.table },
        sourceFormat: 'PARQUET',
        parquetOptions: { enableListInference: true },
        createDisposition: 'CREATE_NEVER',
        writeDisposition: 'WRITE_EMPTY',
      };
      const upload = async () => (await uploader.createLoadJob(file, settings))[0];
      const job = await api.submit(jobId, upload, timeoutMs);
      const failure = await api.failureOf(job);
      if (!failure) return this.checkLoaded(Number(job.metadata.statistics.load.outputRows));
      if (!(failure instanceof TransientError) || number === MOST_LOADS) throw failure;
    }
  }

  private checkLoaded(loaded: number): void {
    if (loaded !== this.count)
      throw new JobError(`BigQuery loaded ${loaded} rows of the ${this.count} that were sent.`);
  }
}
