import { DaybookError, isInternal, isTransient, JobError, messageOf } from '../core/errors';
import type { Session } from './session';

const PIVOT_REMEDY = 'a PIVOT must list its values, as in ON kind IN (1, 2)';

/** Runs a user's SQL, and says whose it was if it fails. */
export async function blaming<T>(whose: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof JobError) throw new JobError(`${whose}: ${error.message}`, error.detail);
    if (error instanceof DaybookError || isTransient(error) || isInternal(error)) throw error;
    // The excerpt after "LINE" shows the statement that Daybook wrapped around the user's.
    const message = messageOf(error)
      .replace(/^(Error: |Failed to extract statements: )/, '')
      .replace(/\n+LINE \d+:[\s\S]*/, '')
      .trim();
    if (/^(Parser|Binder|Catalog) Error/.test(message)) throw new JobError(`${whose}: ${message}`);
    if (message.includes('Cannot prepare multiple statements')) throw new JobError(`${whose}: ${PIVOT_REMEDY}.`);
    const remedy = message.startsWith('Out of Memory')
      ? 'It ran out of memory: raise DAYBOOK_MEMORY.'
      : 'Correct the SQL or the data.';
    throw new JobError(`${whose} failed as it ran. ${remedy}`, message);
  }
}

/** What is wrong with a query's syntax, if anything. It must be exactly one statement. */
export async function syntaxProblem(session: Session, sql: string): Promise<string | undefined> {
  const [row] = await session.rows<{ tree: string }>('select json_serialize_sql($sql::varchar) as tree', { sql });
  const tree = JSON.parse(row?.tree ?? '{}') as { error_type?: string; error_message?: string; statements?: unknown[] };
  if (tree.error_type === 'parser') return tree.error_message;
  if (tree.statements?.length === 1) return undefined;
  return `it must be exactly one SELECT${/\bpivot\b/i.test(sql) ? `, and ${PIVOT_REMEDY}` : ''}`;
}
