import { z } from 'zod';
import { MODES } from '../modes';
import { suggest } from '../words';
import { changeOutputKeys } from './deletes';
import { fileOutputKeys } from './delivery';
import { icebergOutputKeys } from './iceberg';
import { flag, listOf, name, scalar, text } from './values';

const TESTS = ['not_null', 'unique', 'accepted_values', 'relationships', 'sql'];

const testSchema = z.preprocess(
  (value, context) => {
    if (typeof value !== 'string') return value;
    if (value === 'not_null' || value === 'unique') return { [value]: true };
    if (/\.sql$|^\s*(select|with|from)\s/i.test(value)) return { sql: value };
    const hint = TESTS.includes(value) ? `Give its settings, as { ${value}: … }.` : suggest(value, TESTS);
    context.addIssue({ code: 'custom', message: `unknown test "${value}". ${hint}` });
    return z.NEVER;
  },
  z
    .strictObject({
      not_null: z.literal(true).optional().describe('No value is null. Written as the bare word.'),
      unique: z.literal(true).optional().describe('No value other than null occurs twice. Written as the bare word.'),
      accepted_values: z
        .preprocess(
          (value) =>
            value && typeof value === 'object' && 'values' in value && !Array.isArray(value) ? value.values : value,
          z.array(scalar).min(1),
        )
        .optional()
        .describe('Every value other than null is in this list.'),
      relationships: z
        .strictObject({
          to: text.describe('A source or an output of this job.'),
          field: text.describe('Its column.'),
        })
        .optional()
        .describe('Every value other than null is found in another table.'),
      sql: text
        .optional()
        .describe('A query, inline or a `.sql` file, that selects the failing rows. It sees the result as `this`.'),
    })
    .refine((test) => Object.keys(test).length === 1, `a test is exactly one of: ${TESTS.join(', ')}`),
);
export type Test = z.output<typeof testSchema>;

/** The schema of an output, given the keys that connectors add. */
export const outputSchemaWith = (connectorKeys: object) =>
  z.strictObject({
    sql: text
      .optional()
      .describe("DuckDB SQL, inline or a `.sql` file. Without it, the only source's rows as they are."),
    path: text.optional().describe('A folder, local, `s3://` or `gs://`. `{param}` is filled in.'),
    format: z
      .enum(['parquet', 'csv', 'jsonl', 'iceberg'])
      .optional()
      .describe('The format of a folder, `parquet` by default; or of a `file`, by default from its extension.'),
    partition_by: listOf(text).default([]).describe('Columns whose values make subfolders or partitions.'),
    ...fileOutputKeys,
    ...icebergOutputKeys,
    connection: name.optional().describe('A connection of `daybook.yaml`.'),
    table: text.optional().describe('A table of the connection, created when needed.'),
    ...connectorKeys,
    mode: z.enum(MODES).default('append').describe('How the rows join those of other dates.'),
    key: listOf(text).optional().describe('The columns that identify a row, for `merge` and `history`.'),
    ...changeOutputKeys,
    allow_empty: flag.default(false).describe('Lets `overwrite` replace the target with no rows.'),
    tests: z
      .record(z.string(), listOf(testSchema))
      .default({})
      .describe('Tests by column; a SQL test goes under any name. A failing one publishes nothing for the date.'),
  });
export type Output = z.output<ReturnType<typeof outputSchemaWith>>;
