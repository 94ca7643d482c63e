import { z } from 'zod';
import { messageOf } from '../errors';
import { formatMistake, plainFormat } from '../time-format';
import { suggest } from '../words';
import { flag, listOf, text, whole } from './values';

export const TYPES = ['string', 'integer', 'float', 'decimal', 'boolean', 'date', 'timestamp', 'datetime', 'json'];

function isType(type: string): boolean {
  const [, precision, scale] = /^decimal\( ?(\d+) ?, ?(\d+) ?\)$/.exec(type) ?? [];
  if (precision === undefined) return TYPES.includes(type);
  return Number(precision) >= 1 && Number(precision) <= 38 && Number(scale) <= Number(precision);
}

const type = z.string().refine(isType, {
  error: ({ input }) =>
    String(input).startsWith('decimal(')
      ? `"${input}" is not a decimal type. Write "decimal(p,s)" with p from 1 to 38 and s at most p; inside { }, put it in quotes.`
      : `unknown type "${input}". ${suggest(String(input), TYPES)}`,
});

/** Two names are one column when they differ only in case, surrounding space, or space versus `_`. */
export const matchKey = (name: string): string => name.normalize('NFC').trim().toLowerCase().replace(/\s+/g, '_');

const timeFormat = text.refine((format) => !formatMistake(plainFormat(format)), {
  error: ({ input }) => formatMistake(plainFormat(String(input))),
});

const columnSchema = z.preprocess(
  (value) => (typeof value === 'string' ? { type: value } : value),
  z
    .strictObject({
      type: type.describe(`One of ${TYPES.map((name) => `\`${name}\``).join(', ')}, or \`decimal(p,s)\`.`),
      required: flag.default(false).describe('An empty value is a dead letter, and a missing column fails the date.'),
      from: listOf(text)
        .optional()
        .describe('Other names that the column has in the input. In JSON, `user.name` reaches into a record.'),
      format: listOf(timeFormat).optional().describe('strftime spellings of a date or time, read as well as ISO 8601.'),
      on_invalid: z
        .preprocess((value) => (value === null ? 'null' : value), z.enum(['dead', 'null']))
        .default('dead')
        .describe('What a value of the wrong type becomes.'),
    })
    .refine(({ type, format }) => !format || ['date', 'timestamp', 'datetime'].includes(type), {
      path: ['format'],
      error: '`format` is only for a date, timestamp or datetime',
    }),
);
export type ColumnSpec = z.output<typeof columnSchema>;

const columnsSchema = z.record(z.string().min(1), columnSchema).superRefine((columns, context) => {
  const seen = new Map<string, string>();
  for (const name of Object.keys(columns)) {
    const twin = seen.get(matchKey(name));
    if (twin)
      context.addIssue({ code: 'custom', path: [name], message: `"${twin}" and "${name}" name the same column` });
    seen.set(matchKey(name), name);
  }
  if (seen.size === 0) context.addIssue({ code: 'custom', message: 'name at least one column, or leave the key out' });
});

const delimiter = z.preprocess(
  (value) => (value === '\\t' || value === 'tab' ? '\t' : value),
  z.string().regex(/^[^"\r\n]+$/, 'a delimiter cannot be empty, or hold a quote or a line break'),
);

const pattern = text.superRefine((source, context) => {
  try {
    new RegExp(source);
  } catch (error) {
    context.addIssue({ code: 'custom', message: `${messageOf(error)}. Write a named group as (?<rows>\\d+).` });
  }
});

const markOrNone = (example: string) =>
  z.string().regex(/^(none|[!-/:-@[-`{-~])$/, `give one punctuation mark, such as ${example}, or none`);

/** YAML reads an unquoted NULL or null as no value at all, and forgets which it was. */
const nullWords = z.preprocess(
  (value) => [value].flat().flatMap((word) => word ?? ['null', 'NULL', 'Null']),
  z.array(z.coerce.string()),
);

export const FORMATS = ['csv', 'jsonl', 'json', 'parquet', 'xlsx'] as const;
export type Format = (typeof FORMATS)[number];

/** The keys of a source that say how its landed input is read, typed and checked. */
export const readingKeys = {
  delimiter: delimiter.optional().describe('The character between fields. Detected by default.'),
  quote: markOrNone(`'"'`)
    .optional()
    .describe('The character around a field, or `none` when quotes are ordinary text. Detected by default.'),
  escape: markOrNone(`'\\'`)
    .optional()
    .describe('The character that escapes the next, or `none` when quotes are doubled. Detected by default.'),
  encoding: text.optional().describe('Such as `utf-8`, `utf-16le` or `windows-1252`. Detected by default.'),
  header: flag.optional().describe('False when the file has no header: `columns` then match by position.'),
  skip: whole(0).optional().describe('Lines above the header. Detected by default.'),
  skip_footer: whole(0).optional().describe('Lines at the end that are not records.'),
  trailer: z
    .strictObject({
      match: pattern.describe(
        "A regular expression. Its group `rows` must equal the file's count of records, and any other named group the sum of that column.",
      ),
    })
    .optional()
    .describe('The last line of each file, which is no record and shows that the file is whole.'),
  decimal: z.enum(['.', ',']).optional().describe('The decimal mark. Detected by default.'),
  null_values: nullWords.optional().describe('Words that mean null, as an empty cell does.'),
  trim: flag.optional().describe('True to strip the spaces around text values. Other types always are.'),
  sheet: text.optional().describe('The sheet of an xlsx file. By default, the first.'),
  records: text.optional().describe('Where a JSON document keeps its records, such as `data.items`.'),
  columns: columnsSchema
    .optional()
    .describe('Each column, as a type or as its settings. Inferred and then pinned when absent.'),
  checks: z
    .record(z.string(), text)
    .optional()
    .describe('Named SQL conditions on a row. False makes a dead letter; null passes.'),
  transform: text.optional().describe('A TypeScript file, beside the job, that maps each row to none, one or many.'),
  returns: columnsSchema.optional().describe("The columns that `transform` emits. By default, the source's."),
};
export type Reading = z.output<z.ZodObject<typeof readingKeys>>;
