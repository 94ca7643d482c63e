import { z } from 'zod';
import { flag, listOf, name, text } from './values';

const delimiter = z.preprocess(
  (value) => (value === '\\t' || value === 'tab' ? '\t' : value),
  z.string().regex(/^[^"\r\n]$/, 'a delimiter is one character, and not a quote or a line break'),
);

const LINE_ENDS: Record<string, string> = { '\n': 'lf', '\r\n': 'crlf' };
const lineEnd = z.preprocess(
  (value) => (typeof value === 'string' ? (LINE_ENDS[value] ?? value.toLowerCase()) : value),
  z.enum(['lf', 'crlf']),
);

/** The keys of an output that is one named file for each date. */
export const fileOutputKeys = {
  file: text
    .optional()
    .describe(
      'One file for each date: local, in a bucket, or on an SFTP connection. `{date}` and `{param}` are filled in.',
    ),
  delimiter: delimiter.optional().describe('For a CSV `file`. By default a comma, and a tab for `.tsv`.'),
  header: flag.optional().describe('Whether a CSV `file` starts with the names of its columns. By default it does.'),
  encoding: text.optional().describe('For a CSV `file`; UTF-8 by default. A row that it cannot hold is a dead letter.'),
  line_end: lineEnd.optional().describe('For a CSV or JSON lines `file`; `lf` by default.'),
  for_spreadsheet: flag.optional().describe('Gives a CSV `file` a byte-order mark, and keeps formulas as text.'),
};

const afterStep = z
  .strictObject({
    command: z
      .array(
        z.preprocess((word) => (typeof word === 'number' ? String(word) : word), z.string()),
        {
          error: 'write the command as a list, such as [./notify.sh, "{date}"]: it runs with no shell',
        },
      )
      .refine(([program]) => !!program, 'name the program to run')
      .optional()
      .describe("A program and its arguments, run in the project's folder. `{date}` and `{param}` are filled in."),
    webhook: text
      .refine(
        (address) => /^https?:\/\//i.test(address) && URL.canParse(address),
        'give an http:// or https:// address',
      )
      .optional()
      .describe(
        'An address to which the receipt is posted as JSON. `{date}` and `{param}` are filled in. Write it as `${VAR}`.',
      ),
    connection: name.optional().describe('The database that runs `sql`.'),
    sql: text.optional().describe("One statement in that database's SQL, inline or a `.sql` file. `$date` is bound."),
  })
  .refine(
    ({ command, webhook, sql }) => [command, webhook, sql].filter(Boolean).length === 1,
    'a step is exactly one of: command, webhook, sql. Is the variable that it reads empty?',
  )
  .refine(({ connection, sql }) => !connection === !sql, 'connection and sql go together. Give both.');
export type AfterStep = z.output<typeof afterStep>;

export const afterJobKeys = {
  after: listOf(afterStep)
    .optional()
    .describe('Steps that run in order after each publication of a date, at least once.'),
};
