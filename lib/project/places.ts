import { byKey, TARGET_KEYS } from '../connectors/job-schema';
import type { JobFile } from '../core/schema/job';

const SERVER_KEYS = [...TARGET_KEYS.filter((key) => key !== 'path'), 'subscription'];
const NAMING_KEYS = ['connection', ...SERVER_KEYS];

type Place = ReturnType<typeof byKey>;

const isOnServer = (place: Place): boolean => SERVER_KEYS.some((key) => place[key]);

/** Whether a param or a variable says if the place is on a server at all. */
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
  // A connection that was asked for by a variable is meant for the path, as for files on an SFTP server.
  if (place.connection === written.connection) delete place.connection;
}

/**
 * A `path` beside a table stands in for it while the param or variable that names the table, or its connection, is
 * empty. So one job runs on local files until it is told of its real systems.
 */
export function choosePlaces(job: JobFile, written: JobFile): void {
  for (const section of ['sources', 'outputs'] as const) {
    for (const [name, place] of Object.entries(job[section])) choose(byKey(place), byKey(written[section][name] ?? {}));
  }
  if (job.dlq) choose(byKey(job.dlq), byKey(written.dlq ?? {}));
}
