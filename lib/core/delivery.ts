import type { JobOutput } from './job';
import type { Output } from './schema/output';
import { fillDate } from './template';

const FORMATS: Record<string, Output['format']> = {
  csv: 'csv',
  tsv: 'csv',
  jsonl: 'jsonl',
  ndjson: 'jsonl',
  parquet: 'parquet',
};

export const extensionOf = (file = ''): string => /\.(\w+)$/.exec(file)?.[1]?.toLowerCase() ?? '';

/** The format of a `file` output. Undefined when neither `format` nor the extension tells. */
export const fileFormatOf = ({ file, format }: Pick<Output, 'file' | 'format'>): Output['format'] =>
  format ?? FORMATS[extensionOf(file)];

/** A `file` output's path, or its target, for one date. */
export const forDate = (template: string, { periods }: Pick<JobOutput, 'periods'>, date: string): string =>
  fillDate(template, { timezone: 'UTC', ...periods, date });
