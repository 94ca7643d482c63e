import { DATE_COLUMN } from '../../core/modes';
import type { Output } from '../../core/schema/output';
import type { Session } from '../../engine/session';
import { readParquet } from '../../engine/sql';
import type { Audit, OutputWriter, Staged, Workspace, Write } from '../connector';
import { landedRows } from '../databases/landing';
import { removalsOf } from '../revision';
import type { BigqueryApi } from './api';
import { CommitMarkers } from './commit-markers';
import { type Field, fieldFor, findField, isRepeated } from './fields';
import { landQuery } from './land';
import { quote, quoteTable } from './names';
import { OutputCommit } from './output-commit';
import { StagedRows } from './staged-rows';
import { TargetTable } from './target';

export function incomingFields(session: Session, { file, columns }: Write): Promise<Field[]> {
  return session.prepared(`from ${readParquet(file)}`, {}, async (result) =>
    columns.map(({ name, required }, index) => {
      const field = fieldFor(name, result.columnType(index));
      return required && !isRepeated(field) ? { ...field, mode: 'REQUIRED' } : field;
    }),
  );
}

export class BigqueryWriter implements OutputWriter {
  constructor(
    private readonly open: (signal: AbortSignal | undefined) => Promise<BigqueryApi>,
    private readonly output: Output,
  ) {}

  async stage(write: Write, workspace: Workspace): Promise<Staged> {
    const incoming = await incomingFields(workspace.session, write);
    const { api, name, table } = await this.find(workspace);
    const target = new TargetTable(api, name, this.output, incoming);
    const fields = target.fieldsAfter(write.reshape ? undefined : table);
    const staged = new StagedRows(api, incoming, fields);
    const removed = removalsOf(write);
    const removals = removed && new StagedRows(api, await incomingFields(workspace.session, removed), fields);
    const close = async () => void (await Promise.all([staged.drop(), removals?.drop()]));
    try {
      await staged.stage(name, write, workspace, this.output.key);
      if (removed) await removals?.stage(name, removed, workspace);
    } catch (error) {
      await close();
      throw error;
    }
    const commit = new OutputCommit(api, target, staged, write, removals);
    return { commit: () => commit.run(), close };
  }

  async read(workspace: Workspace, dates?: string[]): Promise<string | undefined> {
    const { api, name, table } = await this.find(workspace);
    if (!table) return undefined;
    const wanted = findField(table.fields, DATE_COLUMN) ? (dates ?? []) : [];
    const parameters = Object.fromEntries(wanted.map((value, index) => [`date${index}`, { type: 'DATE', value }]));
    const list = Object.keys(parameters).map((parameter) => `@${parameter}`);
    const slice = list.length > 0 ? `where ${DATE_COLUMN} in (${list.join(', ')})` : 'limit 0';
    const query = `select * from ${quoteTable(name)} ${dates ? slice : ''}`;
    return landedRows(await landQuery(api, workspace, { name: name.table, query, parameters, fields: table.fields }));
  }

  async inventory(workspace: Workspace, columns: string[]): Promise<{ revision: number; rows: string | undefined }> {
    const { api, name, table } = await this.find(workspace);
    if (!table) return { revision: 0, rows: undefined };
    const revision = await new CommitMarkers(name).readRevision(api, table);
    const found = columns.flatMap((column) => findField(table.fields, column) ?? []);
    const fields = found.length > 0 ? found : table.fields;
    const query = `select ${fields.map((field) => quote(field.name))} from ${quoteTable(name)}`;
    return {
      revision,
      rows: landedRows(await landQuery(api, workspace, { name: name.table, query, parameters: {}, fields })),
    };
  }

  async commits(workspace: Workspace, _dates?: string[], isByPart?: boolean): Promise<Record<string, number>> {
    const { api, name, table } = await this.find(workspace);
    return table ? new CommitMarkers(name).tokens(api, table, isByPart) : {};
  }

  async audit(workspace: Workspace): Promise<Audit> {
    const { api, name, table } = await this.find(workspace);
    if (!table || !findField(table.fields, DATE_COLUMN)) return { rowsByDate: {}, damaged: [] };
    const counts = await api.rows(
      `select ${DATE_COLUMN}, count(*) from ${quoteTable(name)} where ${DATE_COLUMN} is not null group by 1`,
    );
    return { rowsByDate: Object.fromEntries(counts.map(([date, count]) => [date, Number(count)])), damaged: [] };
  }

  private async find({ session }: Workspace) {
    const api = await this.open(session.signal);
    const name = await api.locate(this.output.table ?? '');
    return { api, name, table: await api.describe(name) };
  }
}
