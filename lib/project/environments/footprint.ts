import { posix } from 'node:path';
import { byKey, TARGET_KEYS, valuesOf } from '../../connectors/job-schema';
import type { Params } from '../../core/receipt';
import type { JobFile } from '../../core/schema/job';
import type { Output } from '../../core/schema/output';
import { fillParams } from '../../core/template';
import { bucketTypeOf } from '../../storage/schemes';
import type { ConfigFile, KeyPath } from '../config-file';
import { Environment } from '../environment';
import { choosePlaces } from '../places';
import { isUrl, realPlaceOf, shownPath } from '../targets';
import { type DeclaredEnvironments, withParams } from './declared';
import { moveUnderRoot, underRoot } from './root';

type Written = Record<string, string | undefined>;

interface WrittenSettings {
  state?: string;
  staging?: string;
  models?: Written;
  connections?: Record<string, Written>;
}

/** Something that an environment writes to, or takes messages from. */
export interface Place {
  /** The key that names it. */
  path: KeyPath;
  shown: string;
  /** Equal for two names of one place. One that lies inside another starts with it. */
  identity: string;
}

/**
 * Works out where an environment writes, from the files as written. It validates nothing, since another environment's
 * secrets are seldom at hand. A variable that is not set gets a value that no other environment has.
 */
export class Footprint {
  private readonly root: string;
  private readonly params: Params;
  private readonly settings: WrittenSettings;

  constructor(
    readonly name: string,
    private readonly dir: string,
    declared: DeclaredEnvironments,
    private readonly variables: Environment,
    /** The connections of the Spark layout. */
    private readonly moreConnections: (name: string) => Record<string, unknown> | undefined,
  ) {
    this.standIn(declared.settingsAsWritten(name));
    ({ root: this.root, params: this.params } = declared.outline(name, variables));
    this.settings = variables.expand(declared.settingsOf(name).data, []) as WrittenSettings;
  }

  /** Its root, ledger and staging, and where its models go. */
  ofSettings(): Place[] {
    const { state = this.variables.values.DAYBOOK_STATE, staging, models } = this.settings;
    const ledger = underRoot(this.root, String(state || '.daybook/ledger.db'));
    const { path = 'warehouse', connection, schema = '(default schema)' } = models ?? {};
    return [
      { ...this.folder(['root'], posix.join(this.root, '.daybook/temporal')), shown: this.root },
      isUrl(ledger) ? this.onServer(['state'], { url: ledger }, '') : this.folder(['state'], ledger),
      this.folder(['staging'], underRoot(this.root, String(staging ?? '.daybook/staging'))),
      this.folder(['models', 'path'], underRoot(this.root, String(path))),
      ...(connection ? [this.onServer(['models', 'schema'], this.connection(connection), schema)] : []),
    ];
  }

  /** A job's outputs, `dlq`, tracker and subscriptions. `file` must not hold another environment's params. */
  ofJob(name: string, file: ConfigFile, given: Params = {}): Place[] {
    const written = withParams(file, this.params).data as JobFile;
    this.standIn(written);
    const job = this.variables.expand(written, []) as JobFile;
    job.sources ??= {};
    job.outputs ??= {};
    const params = { ...job.params, ...given };
    for (const output of Object.values(job.outputs).map(byKey)) {
      for (const key of TARGET_KEYS) output[key] &&= fillParams(String(output[key]), params, { lenient: true });
    }
    choosePlaces(job, written);
    moveUnderRoot(job, this.root);
    const subscriptions = Object.entries(job.sources).flatMap(([key, { connection, subscription }]) =>
      subscription ? this.onServer(['sources', key], this.connection(connection), subscription) : [],
    );
    const { dlq, tracker } = job;
    const trackerPlace = tracker && this.target(['tracker'], tracker);
    // A table, or a JSON file, has an entry for each id.
    if (trackerPlace && (tracker.table || /\.json$/i.test(tracker.file ?? '')))
      trackerPlace.identity += `/${tracker.id ?? name}`;
    return [
      ...Object.entries(job.outputs).map(([key, output]) => this.target(['outputs', key], output)),
      ...(dlq ? [this.target(['dlq'], dlq)] : []),
      ...(trackerPlace ? [trackerPlace] : []),
      ...subscriptions,
    ];
  }

  private standIn(written: unknown): void {
    for (const name of Environment.neededIn(written)) this.variables.values[name] ??= `${name}-of-${this.name}`;
  }

  private connection(name = ''): Written {
    return this.settings.connections?.[name] ?? (this.moreConnections(name) as Written) ?? { host: `of-${this.name}` };
  }

  private target(path: KeyPath, place: Partial<Output>): Place {
    const name = String(valuesOf(place, TARGET_KEYS)[0]);
    if (isUrl(name) || !place.connection || (place.path && place.format === 'iceberg'))
      return this.folder(path, name, place.connection);
    const connection = this.connection(place.connection);
    if (!place.file) return this.onServer(path, connection, name);
    // Each user of a server has a home folder.
    return this.onServer(
      path,
      connection,
      posix.normalize(name.startsWith('/') ? name : `~${connection.user}/${name}`),
    );
  }

  private folder(path: KeyPath, name: string, connection?: string): Place {
    const type = bucketTypeOf(name);
    if (!type) return { path, shown: shownPath(this.dir, name), identity: realPlaceOf(name, this.dir) };
    const ofType = Object.values(this.settings.connections ?? {}).filter((settings) => settings?.type === type);
    const { endpoint = '' } = (connection ? this.connection(connection) : ofType.length === 1 && ofType[0]) || {};
    return { path, shown: name, identity: `${endpoint} ${name.replace(/\/+$/, '')}` };
  }

  private onServer(path: KeyPath, settings: Written, name: string): Place {
    const address = /^(?:[^/]*\/\/(?:.*@)?)?([^/?]*)\/?([^?]*)/.exec(String(settings.url ?? settings.uri ?? '')) ?? [];
    const host = settings.host ? [settings.host, settings.port].filter(Boolean).join(':') : address[1];
    const server = (settings.socket ?? settings.endpoint ?? host ?? '')
      .toString()
      .replace(/^localhost\b/, '127.0.0.1')
      .replace(/:(22|3306|5432|27017)$/, '');
    // A name such as `database.table` or `projects/P/subscriptions/S` says itself what the connection would.
    const parts = String(name).replace(/^projects\/([^/]+)\/subscriptions\//, '$1.');
    const depth = parts.split(/[.:]/).length;
    const isWhole = { mysql: depth > 1, bigquery: depth > 2, pubsub: parts !== String(name) }[settings.type ?? ''];
    const scope = isWhole ? [] : [settings.project, settings.database ?? address[2], settings.warehouse];
    const shown = [server, [...scope, parts].filter(Boolean).join('.')].filter(Boolean).join('/');
    return { path, shown, identity: `server ${shown}` };
  }
}
