import { CONNECTORS } from '../connectors/registry';
import { isStream } from '../core/job';
import type { JobFile } from '../core/schema/job';
import { suggest } from '../core/words';
import type { Problem } from './config-file';
import type { DeclaredConnection } from './settings';

const SQL_TYPES = Object.keys(CONNECTORS).filter((type) => CONNECTORS[type]?.runsSql);

function connectionMistake(name: string, connections: Record<string, DeclaredConnection>): string | undefined {
  const type = connections[name]?.type;
  if (!type) return `unknown connection "${name}". ${suggest(name, Object.keys(connections))}`;
  return SQL_TYPES.includes(type)
    ? undefined
    : `a ${type} connection runs no SQL. Use ${SQL_TYPES.join(', ')} or a command.`;
}

/** What is wrong with a job's `after` steps. */
export function afterProblems(job: JobFile, connections: Record<string, DeclaredConnection>): Problem[] {
  if (job.after?.length && isStream(job))
    return [
      { path: ['after'], message: "after: a stream's date is never whole. Put it on a job that reads this one." },
    ];
  return (job.after ?? []).flatMap(({ connection }, index) => {
    const mistake = connection && connectionMistake(connection, connections);
    return mistake ? { path: ['after', index, 'connection'], message: `after.${index}.connection: ${mistake}` } : [];
  });
}
