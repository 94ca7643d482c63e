import { stagesOf } from '../connectors/mongodb/pipeline';
import { CONNECTORS } from '../connectors/registry';
import { weekdayOf } from '../core/calendar';
import { sameName } from '../core/columns';
import { messageOf } from '../core/errors';
import { calendarDay } from '../core/hours';
import { tableSourceKeys } from '../core/schema/copy';
import type { JobFile } from '../core/schema/job';
import type { Source } from '../core/schema/source';
import type { Problem } from './config-file';
import type { DeclaredConnection } from './settings';

type Connections = Record<string, DeclaredConnection>;
type Faults = Generator<[key: string, message: string]>;

const TABLE_KEYS = Object.keys(tableSourceKeys) as (keyof typeof tableSourceKeys)[];

const honours = ({ connection = '' }: Source, connections: Connections, key: string): boolean =>
  key in (CONNECTORS[connections[connection]?.type ?? '']?.sourceKeys ?? {});

/** Whether a source is a table or a collection that `initial`, `select` and `exclude` work on. */
export const readsTable = (source: Source, connections: Connections): boolean =>
  source.query === undefined && honours(source, connections, 'initial');

function* pipelineFaults(source: Source & { pipeline?: unknown }, connections: Connections): Faults {
  if (source.pipeline === undefined) return;
  if (!honours(source, connections, 'pipeline')) return yield ['pipeline', 'pipeline is for a MongoDB collection.'];
  try {
    stagesOf(source.pipeline);
  } catch (error) {
    yield ['pipeline', messageOf(error)];
  }
}

function* sourceFaults(source: Source, job: JobFile, connections: Connections): Faults {
  yield* pipelineFaults(source, connections);
  if (!readsTable(source, connections)) {
    for (const key of TABLE_KEYS.filter((key) => source[key]))
      yield [key, `${key} is for a table of MySQL or PostgreSQL, or a MongoDB collection. Remove it.`];
    return;
  }
  const { select, exclude, date_column, initial } = source;
  if (select?.every((name) => exclude?.some((other) => sameName(name, other))))
    yield ['select', 'it leaves no column to read. Name one that is not excluded, or remove it.'];
  if (!initial || !date_column) return;
  if (!job.start_date) yield ['initial', 'the first load is that of start_date, and the job has none. Add one.'];
  else if (job.days && !job.days.includes(weekdayOf(calendarDay(job.start_date))))
    yield ['initial', 'the first load is that of start_date, which "days" leaves out. Start on one of those days.'];
}

export const copyProblems = (job: JobFile, connections: Connections): Problem[] =>
  Object.entries(job.sources).flatMap(([name, source]) =>
    [...sourceFaults(source, job, connections)].map(([key, message]) => ({
      path: ['sources', name, key],
      message: `sources.${name}.${key}: ${message}`,
    })),
  );
