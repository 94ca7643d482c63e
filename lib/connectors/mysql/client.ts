import type { Socket } from 'node:net';
import { Readable } from 'node:stream';
import {
  type Connection,
  type ConnectionOptions,
  createConnection,
  type FieldPacket,
  type Query,
  type QueryOptions,
  type ResultSetHeader,
} from 'mysql2';

export const quote = (name: string): string => `\`${name.replaceAll('`', '``')}\``;

/** The session's `sql_mode` is Daybook's own, so a backslash always escapes. */
export const literal = (text: string): string => `'${text.replaceAll('\\', '\\\\').replaceAll("'", "''")}'`;

const PIECE_BYTES = 2 ** 16;

/** With these, no value passes through a JavaScript `Date` or a rounded number. */
const EXACT: ConnectionOptions = {
  charset: 'utf8mb4_general_ci',
  supportBigNumbers: true,
  bigNumberStrings: true,
  dateStrings: true,
  jsonStrings: true,
  rowsAsArray: true,
  enableKeepAlive: true,
  keepAliveInitialDelay: 30_000,
  trace: false,
};

type Reader = (fields: FieldPacket[]) => (row: unknown[]) => void;

/** A row of the text protocol, from `offset` to `end`: each cell is its length, then its bytes. */
export interface Packet {
  buffer: Buffer;
  offset: number;
  end: number;
  /** Moves `offset` past the length. Null for a null cell. */
  readLengthCodedNumber(): number | null;
}

/** One connection, which is dropped when `signal` aborts. */
export class Client {
  private readonly connection: Connection;
  private loss: { error: unknown } | undefined;
  private interrupt: ((error: unknown) => void) | undefined;
  private readonly abort = () => this.drop(this.signal?.reason);

  constructor(
    options: ConnectionOptions,
    private readonly signal: AbortSignal | undefined,
  ) {
    signal?.throwIfAborted();
    this.connection = createConnection({ ...options, ...EXACT });
    this.connection.on('error', (error) => this.drop(error));
    signal?.addEventListener('abort', this.abort);
  }

  /** The driver tells only the connection that it is lost, and would leave a running stream waiting for ever. */
  private drop(error: unknown): void {
    this.loss ??= { error };
    this.interrupt?.(error);
    this.connection.destroy();
    this.socket.destroy();
  }

  private get socket(): Socket {
    return (this.connection as unknown as { stream: Socket }).stream;
  }

  private wait<T>(start: (resolve: (value: T) => void, reject: (error: unknown) => void) => void): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.loss) throw this.loss.error;
      this.interrupt = reject;
      start(resolve, reject);
    });
  }

  private query(options: QueryOptions): Promise<unknown> {
    return this.wait((resolve, reject) =>
      this.connection.query(options, (error, result) => {
        if (error?.fatal) this.drop(error);
        return error ? reject(error) : resolve(result);
      }),
    );
  }

  async rows(sql: string): Promise<(string | null)[][]> {
    const rows = (await this.query({ sql })) as unknown[][];
    return rows.map((row) => row.map((value) => (value === null ? null : String(value))));
  }

  async run(sql: string): Promise<ResultSetHeader> {
    return (await this.query({ sql })) as ResultSetHeader;
  }

  /** Runs a `load data local`. Whatever file the server asks for, it is sent these bytes. */
  async load(sql: string, bytes: Buffer): Promise<ResultSetHeader> {
    const pieces = Array.from({ length: Math.ceil(bytes.length / PIECE_BYTES) }, (_, index) =>
      bytes.subarray(index * PIECE_BYTES, (index + 1) * PIECE_BYTES),
    );
    return (await this.query({ sql, infileStreamFactory: () => Readable.from(pieces) })) as ResultSetHeader;
  }

  /** Runs a prepared statement. `reader` is given a result's fields, and what it returns each of its rows. */
  stream(sql: string, values: (string | number | boolean | null)[], reader: Reader): Promise<void> {
    return this.follow(() => this.connection.execute(sql, values), reader);
  }

  /**
   * Like `stream` for a plain query, but hands each row to `take` as the server sent it, which is much faster.
   * That takes the place of the driver's private parser. A release that has none would give its rows to `reader`.
   */
  streamPackets(sql: string, reader: Reader, take: (packet: Packet) => void): Promise<void> {
    const _rowParser = { next: this.guarded(take) };
    // The driver makes its parser after it has told of the fields, and then asks the query for its step for rows.
    function row(this: Query, ...args: unknown[]) {
      return Object.getPrototypeOf(this).row.apply(Object.assign(this, { _rowParser }), args);
    }
    return this.follow(() => Object.assign(this.connection.query(sql), { row }), reader);
  }

  private guarded<Event>(listener: (event: Event) => void): (event: Event) => void {
    return (event) => {
      try {
        if (!this.loss) listener(event);
      } catch (error) {
        this.drop(error);
      }
    };
  }

  private follow(start: () => Query, reader: Reader): Promise<void> {
    let take: ReturnType<Reader> | undefined;
    const onFields = (fields: unknown) => {
      if (Array.isArray(fields)) take = reader(fields);
    };
    const onRow = (row: unknown) => Array.isArray(row) && take?.(row);
    return this.wait<void>((resolve, reject) =>
      start()
        .on('fields', this.guarded(onFields))
        .on('result', this.guarded(onRow))
        .on('error', reject)
        .on('end', resolve),
    );
  }

  /** Saying goodbye keeps the server from counting an aborted connection. It is not waited for: no answer comes. */
  close(): void {
    this.signal?.removeEventListener('abort', this.abort);
    if (!this.loss) this.connection.end(() => {});
  }
}
