import { DATE_COLUMN } from '../../core/modes';
import type { Output } from '../../core/schema/output';
import type { OutputWriter } from '../connector';
import { findColumn } from '../databases/columns';
import { landedRows } from '../databases/landing';
import { using } from '../databases/using';
import { CommitMarkers, committedTokens, DURABLE, writtenColumns } from './commit-markers';
import { infoOf, landDocuments } from './reading';
import type { Connect } from './server';
import { StagedWrite, type WriteLimits } from './staged-write';

/** Publishes an output in a collection. */
export function collectionWriter(
  connect: Connect,
  { collection: name = '' }: Output & { collection?: string },
  limits: WriteLimits,
): OutputWriter {
  return {
    stage: async (write, workspace) =>
      new StagedWrite(await connect(workspace.session.signal), name, write, workspace, limits),

    read: (workspace, dates) =>
      using(connect, workspace.session.signal, async ({ db }) => {
        if (!(await infoOf(db, name))) return undefined;
        const written = await writtenColumns(db, name);
        const filter = dates ? { [DATE_COLUMN]: { $in: dates.map((date) => new Date(date)) } } : {};
        const projection = written.some((column) => column.name === '_id') ? undefined : { _id: 0 };
        return landedRows(
          await landDocuments(workspace, db.collection(name, DURABLE), { filter, written, projection }),
        );
      }),

    inventory: (workspace, wanted) =>
      using(connect, workspace.session.signal, async ({ db }) => {
        if (!(await infoOf(db, name))) return { revision: 0, rows: undefined };
        const revision = await new CommitMarkers(db, name, limits.stallMilliseconds).revision();
        const known = await writtenColumns(db, name);
        const written = wanted.flatMap((column) => findColumn(known, column) ?? []);
        const fields = wanted.map((column) => [findColumn(known, column)?.name ?? column, 1]);
        const projection = Object.fromEntries([['_id', 0], ...fields]);
        const files = await landDocuments(workspace, db.collection(name, DURABLE), { filter: {}, written, projection });
        return { revision, rows: landedRows(files) };
      }),

    commits: ({ session }, _dates, isByPart) =>
      using(connect, session.signal, async ({ db }) =>
        (await infoOf(db, name)) ? committedTokens(db, name, isByPart) : {},
      ),

    audit: ({ session }) =>
      using(connect, session.signal, async ({ db }) => {
        const day = { $dateToString: { date: `$${DATE_COLUMN}`, format: '%Y-%m-%d' } };
        const stages = [{ $match: { [DATE_COLUMN]: { $type: 'date' } } }, { $group: { _id: day, rows: { $sum: 1 } } }];
        const counts = await db.collection(name, DURABLE).aggregate(stages).toArray();
        return { rowsByDate: Object.fromEntries(counts.map(({ _id, rows }) => [_id, rows])), damaged: [] };
      }),
  };
}
