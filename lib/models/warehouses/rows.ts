import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import type { Workspace, Write } from '../../connectors/connector';
import { JobError } from '../../core/errors';
import type { Intent } from '../../core/modes';
import { type Result, writeResult } from '../../engine/result';
import type { Values } from '../../engine/session';

export interface ResultFile extends Result {
  file: string;
}

export async function writeRows(
  { session, folder }: Workspace,
  query: string,
  values: Values = {},
): Promise<ResultFile> {
  const file = join(folder, `${randomUUID()}.parquet`);
  return { file, ...(await writeResult(session, { query, values, file })) };
}

export type ModelWrite = Omit<Write, 'decide'> & Pick<Intent, 'over'>;

/** A model's rows belong to no date and make no dead letters, so a row that is refused fails it. */
export const modelWrite = (rows: ResultFile): Omit<ModelWrite, 'token'> => ({
  ...rows,
  date: null,
  approve: () => {},
  refuse(row, { message }) {
    throw new JobError(`row ${row + 1} cannot be stored.`, message);
  },
});
