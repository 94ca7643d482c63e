import { TEMPLATE_KEYS, valuesOf } from '../../connectors/job-schema';
import type { Job, JobOutput } from '../../core/job';
import type { Source } from '../../core/schema/source';
import { namesDate } from '../../core/template';
import type { Attempt } from '../attempt';
import type { KeptDate, Manifest } from './kept';

/** How much a run's input may say of its date, given what the date held before. */
export interface Reading {
  /** Today's rows say nothing of that older date, which keeps exactly what it held. */
  isIgnored: boolean;
  /** What the date held of keys that the result lacks stays. */
  keepsLacking: boolean;
  /** What becomes of `delete.missing`: it acts, the date's earlier comparison stands, or the date has none. */
  comparison: 'made' | 'kept' | 'none';
  warning?: string | undefined;
  /** What to remember of this reading. */
  noted: Pick<KeptDate, 'readAt' | 'isReread' | 'keysReadAt'>;
}

const usesDate = (sql = ''): boolean => /\$(date|start|end)\b/.test(sql);

function isDated(job: Job, source: Source): boolean {
  return (
    !!(source.date_column ?? source.job) ||
    usesDate(JSON.stringify(source)) ||
    valuesOf(source, TEMPLATE_KEYS).some((text) => namesDate(text)) ||
    !!source.command?.some((word) => namesDate(word, job))
  );
}

/** A row that changes in a table leaves the slice of its old date. */
const isTable = (source: Source): boolean => source.format === 'iceberg' || (!!source.connection && !source.path);

/** The names of the sources that an output's rows may come from. */
function sourcesOf({ sources }: Job, { sql }: JobOutput): string[] {
  const isNamed = (name: string) =>
    new RegExp(`(?<![\\p{L}\\p{N}_])${name}(?![\\p{L}\\p{N}_])`, 'iu').test(sql ?? name);
  return Object.keys(sources).filter(isNamed);
}

/** Why the rows that `missing` compares may lack keys that exist, if they may. */
function doubtOf({ job, draft }: Attempt, name: string, refused: number): string | undefined {
  const output = job.outputs[name] as JobOutput;
  const { missing } = output.delete ?? {};
  const compared = typeof missing === 'string' ? [missing] : sourcesOf(job, output);
  const absent = compared.find((source) => draft.absent?.[source]);
  if (absent) return `source "${absent}" has no input`;
  const spoiled = compared.find((source) => draft.receipt.sources[source]?.dead);
  if (spoiled) return `source "${spoiled}" has open dead letters`;
  return missing === true && refused + (draft.results[name]?.dead ?? 0) > 0 ? 'it has open dead letters' : undefined;
}

/** `refused` counts the result's rows that the destination would not take. */
export function readingOf(attempt: Attempt, name: string, dates: Manifest['dates'], refused: number): Reading {
  const { job, claim, draft } = attempt;
  const output = job.outputs[name] as JobOutput;
  const before = dates[claim.date];
  const readAt = draft.landing?.at ?? Date.parse(draft.receipt.started_at);
  const isNewest = Object.keys(dates).every((date) => date <= claim.date);
  const names = sourcesOf(job, output);
  const sources = names.map((source) => job.sources[source] as Source);
  const isUndated = sources.length > 0 && !usesDate(output.sql) && !sources.some((source) => isDated(job, source));
  const isReread = !!before && (isUndated || sources.some(isTable)) && (before.readAt !== readAt || !!before.isReread);
  if (before && output.mode === 'history' && isUndated && !isNewest && before.readAt !== readAt) {
    const warning = `output "${name}" keeps what this date held: its sources have no dates, and show only how things are now.`;
    return { isIgnored: true, keepsLacking: true, comparison: 'kept', warning, noted: before };
  }

  const keepsLacking = isReread || names.some((source) => draft.absent?.[source]);
  const { missing } = output.delete ?? {};
  const areKeysLive = missing === true ? isUndated : !!missing && !isDated(job, job.sources[missing] as Source);
  const areKeysOfDate = !areKeysLive || isNewest || before?.keysReadAt === readAt;
  const noted = { readAt, isReread, keysReadAt: areKeysLive && areKeysOfDate ? readAt : undefined };
  const reading = { isIgnored: false, keepsLacking, noted };
  if (!missing) return { ...reading, comparison: 'none' };
  if (!areKeysOfDate) return { ...reading, comparison: 'kept' };
  const doubt = doubtOf(attempt, name, refused);
  if (!doubt) return { ...reading, comparison: 'made' };
  const mayStand = keepsLacking || areKeysLive || (missing !== true && !!draft.absent?.[missing]);
  const warning = `output "${name}" removed no missing keys, because ${doubt}.`;
  return { ...reading, comparison: mayStand ? 'kept' : 'none', warning };
}
