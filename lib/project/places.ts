import { byKey, TARGET_KEYS } from '../connectors/job-schema';
import type { JobFile } from '../core/schema/job';

const SERVER_KEYS = [...TARGET_KEYS.filter((key) => key !== 'path'), 'subscription'];
const NAMING_KEYS = ['connection', ...SERVER_KEYS];

type Place = ReturnType<typeof byKey>;

const isOnServer = (place: Place): boolean => SERVER_KEYS.some((key) => place[key]);

/** Whether it has both a `path` and a table, with the table or its connection named only by a param or a variable. */
const isOptional = (written: Place): boolean =>
  !!written.path && isOnServer(written) && NAMING_KEYS.some((key) => /^\$?\{[^{}]*\}$/.test(written[key] ?? ''));

function choose(place: Place, written: Place): void {
  if (!isOptional(written)) return;
  for (const key of NAMING_KEYS) if (!place[key]) delete place[key];
  if (isOnServer(place) && (place.connection || !written.connection)) {
    delete place.path;
    return;
  }
  for (const key of SERVER_KEYS) delete place[key];
  // A connection written as a plain name was the table's. One from a variable stays, to serve the path (SFTP, say).
  if (place.connection === written.connection) delete place.connection;
}

/**
 * Chooses between a `path` and a table where a job gives both, as in `{ path: out/orders, table: "${TABLE:-}" }`.
 * The path is used while the table's name, or its connection's, is empty. So a job can run on local files by default.
 */
export function choosePlaces(job: JobFile, written: JobFile): void {
  for (const section of ['sources', 'outputs'] as const) {
    for (const [name, place] of Object.entries(job[section])) choose(byKey(place), byKey(written[section][name] ?? {}));
  }
  if (job.dlq) choose(byKey(job.dlq), byKey(written.dlq ?? {}));
}
