import { z } from 'zod';
import { tableSourceKeys } from './copy';
import { FORMATS, readingKeys } from './reading';
import { streamSourceKeys } from './stream';
import { duration, name, text, whole } from './values';

/** The schema of a source, given the keys that connectors add. */
export const sourceSchemaWith = (connectorKeys: object) =>
  z.strictObject({
    path: text
      .optional()
      .describe(
        'A file or glob, local, `s3://` or `gs://`; or an `https://` address. `{date}`, `{date:%Y%m%d}` and `{param}` are filled in.',
      ),
    command: z
      .array(
        z.coerce.string(),
        'write the command as a list, such as [python, pull.py, "{date}"]: it runs with no shell',
      )
      .min(1)
      .optional()
      .describe('A program and its arguments, run with no shell. Its standard output is the input.'),
    job: name.optional().describe("Another job, whose output's rows of the same date are the input."),
    output: name.optional().describe('Which output of `job`; needed when it has several.'),
    window: z
      .tuple([whole(-3660, 3660), whole(-3660, 3660)])
      .optional()
      .describe('With `job`: the first and last date to read, in days from this one, such as `[-6, 0]`.'),
    model: text.optional().describe('A model, read whole.'),
    connection: name.optional().describe('A connection of `daybook.yaml`.'),
    table: text.optional().describe('A table of the connection.'),
    ...connectorKeys,
    query: text.optional().describe("A query in the server's own SQL, inline or a `.sql` file, bound like `sql`."),
    date_column: text.optional().describe("Read only the date's slice by this column, filtered at the server."),
    ...tableSourceKeys,
    ...streamSourceKeys,
    take: z
      .enum(['all', 'latest', 'new'])
      .optional()
      .describe(
        'Which matches of `path` a date reads: all (the default), the newest, or those that no other date has.',
      ),
    settle: duration
      .optional()
      .describe(
        'The date waits while a match has changed more recently than this. By default 10s with `if_missing: wait` or `take: new`.',
      ),
    if_missing: z
      .enum(['fail', 'empty', 'wait'])
      .default('fail')
      .describe('What happens when no file matches. A date that had rows is never emptied.'),
    wait_for: duration.default('24h').describe('How long `if_missing: wait` and `settle` wait.'),
    ...readingKeys,
    format: z
      .enum([...FORMATS, 'iceberg'])
      .optional()
      .describe('By default, from the extension; `jsonl` for a command.'),
  });
export type Source = z.output<ReturnType<typeof sourceSchemaWith>>;
