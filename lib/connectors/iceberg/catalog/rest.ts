import { UsageError } from '../../../core/errors';
import type { OpenBucket, Vended } from '../../connector';
import { blankMetadata, completeMetadata, FORMAT_VERSION, MAIN, type StoredMetadata } from '../format/metadata';
import type { Update } from '../format/updates';
import { type Grant, TableFiles } from '../storage';
import { type Home, Table } from '../table';
import type { CatalogEntry, Transaction } from './catalog';
import { type RestClient, unless } from './rest-client';

interface Answer {
  metadata: StoredMetadata;
  config?: Vended | null;
  'storage-credentials'?: Grant[] | null;
}

/** Keys for a prefix of locations go before the table's own, and what they leave out is taken from those. */
const grantsIn = ({ config, 'storage-credentials': granted }: Answer): Grant[] =>
  [{ prefix: '', config: {} }, ...(granted ?? [])].map((it) => ({
    prefix: it.prefix,
    config: { ...config, ...it.config },
  }));

/** The updates that only a table's first commit has. */
type Creation =
  | { action: 'assign-uuid'; uuid: string }
  | { action: 'upgrade-format-version'; 'format-version': number }
  | { action: 'set-location'; location: string }
  | { action: 'add-sort-order'; 'sort-order': object }
  | { action: 'set-default-sort-order'; 'sort-order-id': number };

/** The commit fails unless all that it was planned from still holds. Tokens change only with a snapshot. */
const unchanged = ({ metadata, current }: Table): object[] => [
  { type: 'assert-table-uuid', uuid: metadata['table-uuid'] },
  { type: 'assert-ref-snapshot-id', ref: MAIN, 'snapshot-id': current?.['snapshot-id'] ?? null },
  { type: 'assert-current-schema-id', 'current-schema-id': metadata['current-schema-id'] },
  { type: 'assert-last-assigned-field-id', 'last-assigned-field-id': metadata['last-column-id'] },
  { type: 'assert-default-spec-id', 'default-spec-id': metadata['default-spec-id'] },
  { type: 'assert-last-assigned-partition-id', 'last-assigned-partition-id': metadata['last-partition-id'] },
];

/** A table of a REST catalog. */
export class RestEntry implements CatalogEntry {
  readonly blank: Table;
  private readonly namespace: string[];
  private readonly table: string;
  /** A token for this table alone, if the catalog gave one with it. */
  private token: string | undefined;

  constructor(
    private readonly client: RestClient,
    readonly name: string,
    private readonly openBucket: OpenBucket,
  ) {
    const parts = name.split('.');
    if (parts.length < 2 || parts.includes('')) {
      throw new UsageError(`write the Iceberg table "${name}" with its namespace, as namespace.name`);
    }
    this.table = parts.pop() as string;
    this.namespace = parts;
    this.blank = new Table(name, blankMetadata('', ''), { files: new TableFiles(openBucket), fileTag: '' });
  }

  async load(): Promise<Table | undefined> {
    const answer = await unless(404, this.client.call<Answer>(await this.path()));
    return answer && this.tableIn(answer);
  }

  async begin(): Promise<Transaction> {
    const base = await this.load();
    if (base) return { base, commit: (updates) => this.commit(base.home, unchanged(base), updates) };
    const staged = await this.stageCreation();
    return staged ? this.creation(staged) : this.begin();
  }

  /** Has the catalog choose a place for the table, which nobody sees yet. Undefined when it exists by now. */
  private async stageCreation(): Promise<Table | undefined> {
    const tables = `${await this.client.pathOf(this.namespace)}/tables`;
    const request = { name: this.table, schema: { type: 'struct', fields: [] }, 'stage-create': true };
    await this.createNamespace(this.namespace);
    const answer = await unless(409, this.client.call<Answer>(tables, request));
    return answer && this.tableIn(answer);
  }

  private async createNamespace(namespace: string[]): Promise<void> {
    if (namespace.length === 0 || (await unless(404, this.client.call(await this.client.pathOf(namespace))))) return;
    await this.createNamespace(namespace.slice(0, -1));
    await unless(409, this.client.call('namespaces', { namespace }));
  }

  private creation({ metadata: { location, properties, 'table-uuid': uuid }, home }: Table): Transaction {
    const start: (Update | Creation)[] = [
      { action: 'assign-uuid', uuid },
      { action: 'upgrade-format-version', 'format-version': FORMAT_VERSION },
      { action: 'set-location', location },
      { action: 'set-properties', updates: properties },
    ];
    const unsorted: Creation[] = [
      { action: 'add-sort-order', 'sort-order': { 'order-id': 0, fields: [] } },
      { action: 'set-default-sort-order', 'sort-order-id': 0 },
    ];
    return {
      base: new Table(this.name, blankMetadata(location, uuid), home),
      commit: (updates) => {
        // A sort order needs a schema before it, and a snapshot needs a sort order.
        const at = updates.findIndex(({ action }) => action === 'add-snapshot');
        const all = [...start, ...updates.slice(0, at), ...unsorted, ...updates.slice(at)];
        return this.commit(home, [{ type: 'assert-create' }], all);
      },
    };
  }

  private async commit(home: Home, requirements: object[], updates: (Update | Creation)[]): Promise<Table | undefined> {
    const answer = await unless(
      409,
      this.client.call<Answer>(await this.path(), { requirements, updates }, this.token),
    );
    // The answer to a commit holds no keys.
    if (answer) return new Table(this.name, completeMetadata(this.name, answer.metadata), home);
    // A gateway that repeats a request makes a commit conflict with itself, and its files must then not be deleted.
    const table = await this.load();
    const isThere = updates.some((it) => it.action === 'add-snapshot' && table?.snapshot(it.snapshot['snapshot-id']));
    return isThere ? table : undefined;
  }

  private async path(): Promise<string> {
    return `${await this.client.pathOf(this.namespace)}/tables/${encodeURIComponent(this.table)}`;
  }

  private tableIn(answer: Answer): Table {
    const metadata = completeMetadata(this.name, answer.metadata);
    this.token = answer.config?.token;
    // A table that is renamed keeps its folder, which a new table of its old name may then share.
    const fileTag = `daybook_${metadata['table-uuid'].slice(0, 8)}`;
    return new Table(this.name, metadata, { files: new TableFiles(this.openBucket, grantsIn(answer)), fileTag });
  }
}
