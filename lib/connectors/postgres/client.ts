import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { type ClientConfig, Client as Driver, type FieldDef, Query, type QueryArrayConfig } from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import { JobError } from '../../core/errors';

const NAME_BYTES = 63;

export function quote(name: string): string {
  if (Buffer.byteLength(name) > NAME_BYTES) {
    throw new JobError(`PostgreSQL would cut the name "${name}" to ${NAME_BYTES} bytes. Choose a shorter one.`);
  }
  return `"${name.replaceAll('"', '""')}"`;
}

export const literal = (text: string): string => `e'${text.replaceAll('\\', '\\\\').replaceAll("'", "''")}'`;

type Row = (string | null)[];
export type Values = (string | number | boolean | null)[];

/** Every value stays the server's text, so none passes through a JavaScript `Date` or a rounded number. */
const AS_TEXT = { getTypeParser: () => (text: string) => text } as ClientConfig['types'];

/** The extended protocol takes one statement, and binds its values at the server. */
const bound = (text: string, values: Values) =>
  ({ text, values, rowMode: 'array', queryMode: 'extended' }) as QueryArrayConfig;

/** One connection, which is dropped when `signal` aborts. */
export class Client {
  private readonly driver: Driver;
  private disconnection: { error: unknown } | undefined;
  private readonly abort = () => this.drop(this.signal?.reason);

  constructor(
    config: ClientConfig,
    private readonly signal: AbortSignal | undefined,
  ) {
    signal?.throwIfAborted();
    this.driver = new Driver({ ...config, types: AS_TEXT, keepAlive: true, keepAliveInitialDelayMillis: 30_000 });
    this.driver.on('error', (error) => this.drop(error));
    signal?.addEventListener('abort', this.abort);
  }

  private drop(error: unknown): void {
    this.disconnection ??= { error };
    this.driver.connection.stream.destroy();
  }

  /** Once the connection is gone the driver says only that it is, so the first reason is given instead. */
  private async wait<T>(work: Promise<T>): Promise<T> {
    try {
      return await work;
    } catch (error) {
      throw this.disconnection ? this.disconnection.error : error;
    }
  }

  async connect(): Promise<void> {
    await this.wait(this.driver.connect());
  }

  /** `text` may hold several statements. */
  query(text: string): Promise<{ rows: Row[]; rowCount: number | null; command: string }> {
    return this.wait(this.driver.query({ text, rowMode: 'array' }));
  }

  async fields(text: string, values: Values): Promise<FieldDef[]> {
    return (await this.wait(this.driver.query(bound(text, values)))).fields;
  }

  /** Hands over each row as it arrives, and keeps none. */
  async stream(text: string, values: Values, take: (row: Row) => void): Promise<void> {
    const query = new Query(bound(text, values));
    query.on('row', (row) => {
      try {
        if (!this.disconnection) take(row as Row);
      } catch (error) {
        this.drop(error);
      }
    });
    await this.wait(new Promise((resolve, reject) => this.driver.query(query).on('end', resolve).on('error', reject)));
    if (this.disconnection) throw this.disconnection.error;
  }

  copyInto(table: string, lines: AsyncIterable<Buffer>): Promise<void> {
    const copy: Writable = this.driver.query(copyFrom(`copy ${table} from stdin`));
    return this.wait(pipeline(lines, copy));
  }

  async close(): Promise<void> {
    this.signal?.removeEventListener('abort', this.abort);
    await this.driver.end();
  }
}
