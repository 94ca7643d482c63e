import { DaybookError, isTransient, JobError, messageOf } from '../core/errors';
import type { Session } from './session';
import { readParquet } from './sql';

export const damagedParquet = (name: string, reason: string): JobError =>
  new JobError(`${name} cannot be read as Parquet. It may be cut off or damaged.`, reason.split('\n')[0]);

/** Errors that say nothing against a file. */
const OF_THE_QUERY = /^(Out of Memory|(Parser|Binder|Catalog|Conversion) Error)/;

/**
 * Runs work that reads users' Parquet files. DuckDB reports damage inside a file under its scratch path, or under none,
 * so after a failure each file is read alone, to name the one that is at fault.
 */
export async function explainParquetErrors<T>(
  session: Session,
  files: { name: string; path: string }[],
  work: () => Promise<T>,
): Promise<T> {
  const isOtherTrouble = (error: unknown) =>
    error instanceof DaybookError ||
    isTransient(error) ||
    session.signal?.aborted ||
    OF_THE_QUERY.test(messageOf(error));
  try {
    return await work();
  } catch (error) {
    if (isOtherTrouble(error)) throw error;
    for (const { name, path } of files) {
      await session.run(`select max(hash(columns(*))) from ${readParquet(path)}`).catch((own) => {
        throw isOtherTrouble(own) ? error : damagedParquet(name, messageOf(own).replaceAll(path, name));
      });
    }
    throw error;
  }
}
