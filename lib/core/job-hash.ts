import { digest } from './digest';
import type { JobFile } from './schema/job';

// Decides whether an edit of a job can change its rows, and so makes its dates stale. Variables stay unexpanded here.

/** A job's file as it was written, with its SQL files and compiled transforms by name. */
export interface WrittenJob {
  data: unknown;
  files: Record<string, string>;
}

/** Ledgers store this, so the recipe must never change. Equal hashes mean equal rows; `rowSettings` settles the rest. */
export function hashJob({ data, files }: WrittenJob, timezone: string): string {
  const { sources, outputs, params } = data as Partial<JobFile>;
  return digest({ sources, outputs, params, files, timezone });
}

/** These decide whether a date fails or waits, or how long history is kept, but never which rows it has. */
const INERT_KEYS = [
  'wait_for',
  'settle',
  'if_missing',
  'total',
  'tests',
  'allow_empty',
  'keep_snapshots',
  'keep_snapshots_for',
];
const OUTPUT_DEFAULTS = { mode: 'append', format: 'parquet', partition_by: [] };
const SOURCE_DEFAULTS = { trim: false, checks: {}, take: 'all' };

function shapingKeys(
  section: Record<string, object> | null | undefined,
  defaults: Record<string, unknown>,
  inert = INERT_KEYS,
) {
  const shapesRows = ([key, value]: [string, unknown]) =>
    !inert.includes(key) && JSON.stringify(value) !== JSON.stringify(defaults[key]);
  const withoutMax = ([key, value]: [string, unknown]): [string, unknown] =>
    key === 'delete' ? [key, { ...(value as object), max: undefined }] : [key, value];
  return Object.entries(section ?? {})
    .map(
      ([name, settings]) =>
        [
          name,
          Object.fromEntries(
            Object.entries(settings ?? {})
              .filter(shapesRows)
              .map(withoutMax),
          ),
        ] as const,
    )
    .sort(([a], [b]) => (a < b ? -1 : 1));
}

/** What decides a job's rows, other than its zone. */
export interface RowSettings {
  /** A digest of its keys and SQL files. */
  settings: string;
  /** The same without `quote` and `escape`, which release 0.1 passed over in the Spark layout. */
  unquotedSettings: string;
  /** A digest of each transform's compiled code, by file name. */
  transforms: Record<string, string>;
}

export function rowSettings({ data, files }: WrittenJob): RowSettings {
  const { sources, outputs, params } = data as Partial<JobFile>;
  const keys = [shapingKeys(sources, SOURCE_DEFAULTS), shapingKeys(outputs, OUTPUT_DEFAULTS), params ?? {}];
  const names = (value: unknown, file: string) => JSON.stringify(value ?? null).includes(JSON.stringify(file));
  const isOnlyTest = (file: string) => names(outputs, file) && !names(keys, file);
  const isSql = (file: string) => /\.sql$/i.test(file);
  const used = Object.entries(files).filter(([file]) => !isOnlyTest(file));
  const sqlFiles = Object.fromEntries(used.filter(([file]) => isSql(file)));
  const unquoted = shapingKeys(sources, SOURCE_DEFAULTS, [...INERT_KEYS, 'quote', 'escape']);
  return {
    settings: digest([keys, sqlFiles]),
    unquotedSettings: digest([keys.with(0, unquoted), sqlFiles]),
    transforms: Object.fromEntries(used.filter(([file]) => !isSql(file)).map(([file, code]) => [file, digest(code)])),
  };
}
