import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import type { Workspace, Write } from '../../connectors/connector';
import type { Column } from '../../core/columns';
import { JobError } from '../../core/errors';
import type { Intent } from '../../core/modes';
import { type Result, subquery, writeResult } from '../../engine/result';
import type { Values } from '../../engine/session';
import { quoteName } from '../../engine/sql';

export interface ResultFile extends Result {
  file: string;
  /** Its enum columns, which the file holds as text. */
  enums: Column[];
}

export async function writeRows(
  { session, folder }: Workspace,
  query: string,
  values: Values = {},
): Promise<ResultFile> {
  const file = join(folder, `${randomUUID()}.parquet`);
  const described = await session.describe(`select * from ${subquery(query)}`, values);
  const enums = described.filter(({ type }) => /^ENUM\(.*\)$/s.test(type));
  return { file, enums, ...(await writeResult(session, { query, values, file, described })) };
}

/** Stored rows with their enums restored, so that those sort in their declared order. */
export function withEnums(query: string, enums: Column[] = []): string {
  const casts = enums.map(({ name, type }) => `${quoteName(name)}::${type} as ${quoteName(name)}`);
  return casts.length > 0 ? `select * replace (${casts.join(', ')}) from ${subquery(query)}` : query;
}

export type ModelWrite = Omit<Write, 'decide'> & Pick<Intent, 'over'>;

/** A model's rows belong to no date and make no dead letters, so a row that is refused fails it. */
export const modelWrite = ({ enums: _, ...rows }: ResultFile): Omit<ModelWrite, 'token'> => ({
  ...rows,
  date: null,
  approve: () => {},
  refuse(row, { message }) {
    throw new JobError(`row ${row + 1} cannot be stored.`, message);
  },
});
