/**
 * A typed row. Integers are `bigint`, decimals are text, and floats are `number`. Dates and times are ISO 8601 text,
 * timestamps in UTC. A `json` column is parsed, with a `bigint` for any integer that a `number` cannot hold.
 */
// biome-ignore lint/suspicious/noExplicitAny: a transform that gives no row type should still compile
export type Row = Record<string, any>;

export interface TransformContext {
  /** The date being run, as YYYY-MM-DD. */
  date: string;
  /** In an hourly job, the instant at which the hour starts, in UTC. */
  start?: string;
  params: Record<string, string | number | boolean | null>;
  /** Where the record starts. */
  file: string;
  line: number;
  /** In a stream, the message that carried the record. */
  message?: { id: string; publish_time: string; attributes: Record<string, string> };
  /** Makes a dead letter of one part of the record. The rows that the transform returns still land. */
  reject(part: unknown, reason: string): void;
}

/** The default export of a source's `transform` file. A throw makes the record a dead letter, and null discards it. */
export type Transform<In = Row, Out = Row> = (
  row: In,
  context: TransformContext,
) => Out | Out[] | null | Promise<Out | Out[] | null>;
