import { DATE_COLUMN } from '../../core/modes';
import type { Output } from '../../core/schema/output';
import { quoteText } from '../../engine/sql';
import type { Audit, OutputWriter, Staged, Workspace, Write } from '../connector';
import { REVISION_MARKER } from '../revision';
import type { CatalogEntry } from './catalog/catalog';
import { committedTokens, heldToken } from './commit-markers';
import { auditTable, dateRange } from './read/audit';
import { historyOf, snapshotAsOf } from './read/history';
import { selectFiles } from './read/pruning';
import { scan } from './read/scan';
import { Publication } from './write/publication';

export class IcebergWriter implements OutputWriter {
  constructor(
    private readonly entry: CatalogEntry,
    private readonly output: Output,
  ) {}

  async stage(write: Write, workspace: Workspace): Promise<Staged> {
    const publication = new Publication(this.entry, this.output, write, workspace);
    await publication.stage();
    return publication;
  }

  async read(workspace: Workspace, dates?: string[], asOf?: string): Promise<string | undefined> {
    const table = await this.entry.load();
    if (!table) return undefined;
    const past = asOf === undefined ? undefined : await snapshotAsOf(workspace.session, table, asOf);
    const view = past ? table.withSchemaOf(past) : table;
    const snapshot = past ?? table.current;
    if (!dates) return scan(workspace, view, await selectFiles(view, snapshot, []));
    const [first, ...later] = dates.toSorted();
    const range = first && dateRange(view, first, later.at(-1));
    if (!range) return scan(workspace, view, { data: [], deletes: [] });
    const rows = await scan(workspace, view, await selectFiles(view, snapshot, [range]));
    return `select * from (${rows}) where ${DATE_COLUMN} in (${dates.map(quoteText).join(', ')})`;
  }

  async inventory(workspace: Workspace): Promise<{ revision: number; rows: string | undefined }> {
    const table = await this.entry.load();
    return { revision: table ? heldToken(table, REVISION_MARKER) : 0, rows: await this.read(workspace) };
  }

  async commits(_workspace: Workspace, _dates?: string[], isByPart?: boolean): Promise<Record<string, number>> {
    const table = await this.entry.load();
    return table ? committedTokens(table, isByPart) : {};
  }

  async audit(workspace: Workspace): Promise<Audit> {
    const table = await this.entry.load();
    return table ? auditTable(workspace, table) : { rowsByDate: {}, damaged: [] };
  }

  async history(): ReturnType<NonNullable<OutputWriter['history']>> {
    const table = await this.entry.load();
    return table ? historyOf(table) : [];
  }
}
