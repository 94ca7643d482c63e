import { randomUUID } from 'node:crypto';
import { statSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { JobError, messageOf } from '../../../core/errors';
import { bucketTypeOf } from '../../../storage/schemes';
import type { OpenBucket } from '../../connector';
import { ownFiles, REBUILD } from '../../files/unlogged';
import { isOwnDataFile } from '../checksum';
import { formatJson, parseJson } from '../format/json';
import { blankMetadata, completeMetadata, type StoredMetadata } from '../format/metadata';
import type { Update } from '../format/updates';
import { locationOf, pathOf, plainPath, TableFiles } from '../storage';
import { type Home, Table } from '../table';
import type { CatalogEntry, Transaction } from './catalog';
import { VERSIONS_KEPT, type Version, Versions } from './versions';

const FORMER_LOCATIONS = 'daybook.former-locations';

function parseMetadata(bytes: Buffer, path: string): StoredMetadata {
  try {
    return parseJson(String(/\.gz\b/.test(basename(path)) ? gunzipSync(bytes) : bytes));
  } catch (error) {
    throw new JobError(`${path} is not Iceberg metadata: ${messageOf(error)}`);
  }
}

/** A bucket's URL has no empty or `.` parts, as in a store, and no slash at its end. */
const absolute = (projectDir: string, path: string): string =>
  bucketTypeOf(path) ? path.replace(/(?<!:|:\/)\/\.?(?=\/|$)/g, '') : resolve(projectDir, path);

/** A table that is only a folder, laid out as Hadoop catalogs do. For reading, `name` may be one metadata file. */
export class FolderEntry implements CatalogEntry {
  readonly blank: Table;
  private readonly home: Home;
  private readonly folder: string;
  private readonly pinned: Version | undefined;
  private opened: Promise<Versions> | undefined;

  constructor(
    projectDir: string,
    readonly name: string,
    openBucket: OpenBucket,
  ) {
    const path = absolute(projectDir, pathOf(name, name));
    const isFile = /\.metadata\.json(\.gz)?$/.test(path);
    if (isFile) this.pinned = { number: 0, file: path, ofCatalog: true };
    this.folder = isFile ? dirname(dirname(path)) : path;
    this.home = { files: new TableFiles(openBucket), fileTag: 'daybook' };
    this.blank = new Table(name, blankMetadata('', ''), this.home);
  }

  private versions(): Promise<Versions> {
    this.opened ??= this.home.files.folder(this.folder).then((store) => new Versions(store, `${this.folder}/metadata`));
    return this.opened;
  }

  async load(): Promise<Table | undefined> {
    return (await this.latest())?.table;
  }

  async begin(): Promise<Transaction> {
    const latest = await this.latest();
    if (this.pinned || latest?.version.ofCatalog) {
      throw new JobError(
        `${this.name} belongs to a catalog, which would not see a write to its folder. Give the table's connection and name instead.`,
      );
    }
    if (!latest) await (await this.versions()).beginCreating();
    const base = latest?.table ?? new Table(this.name, blankMetadata(locationOf(this.folder), randomUUID()), this.home);
    return { base, commit: (updates) => this.commit(base, latest?.version, updates) };
  }

  private async latest(): Promise<{ table: Table; version: Version } | undefined> {
    const version = this.pinned ?? (await this.currentVersion());
    if (!version) return undefined;
    const path = this.pinned?.file ?? `${this.folder}/metadata/${version.file}`;
    const bytes = await this.home.files.read(path);
    if (bytes) return { table: this.placedHere(parseMetadata(bytes, path)), version };
    if (this.pinned) return undefined;
    if ((await (await this.versions()).latest())?.file === version.file) throw new JobError(`cannot read ${path}`);
    return this.latest();
  }

  /** Undefined only for a folder that holds no rows of Daybook's, so that lost metadata is not taken for a new table. */
  private async currentVersion(): Promise<Version | undefined> {
    const { name, folder } = this;
    const versions = await this.versions();
    const files = versions.store;
    const hinted = await versions.hinted();
    const version = await versions.latest();
    if (version && !version.ofCatalog && version.number < hinted) {
      throw new JobError(
        `${name} has lost metadata/v${hinted}.metadata.json. Restore it, or remove metadata/version-hint.text to go on from version ${version.number}, and then run "daybook verify".`,
      );
    }
    if (version) return version;
    const isFile = files.localPath && statSync(folder, { throwIfNoEntry: false })?.isFile();
    if (isFile) throw new JobError(`${folder}/metadata is not in a folder`);
    const [plain] = await ownFiles(files, await files.list(''));
    if (plain)
      throw new JobError(
        `${name} holds plain files such as ${plain}, not an Iceberg table. Put the format back, or ${REBUILD}.`,
      );
    const hasLostRows = (await files.list('data')).some(isOwnDataFile) && !(await versions.isBeingCreated());
    // Another writer may have made the first commit meanwhile.
    const first = await versions.latest();
    if (first || !hasLostRows) return first;
    throw new JobError(
      `${name} holds data files, but has lost its Iceberg metadata. Restore metadata/, or ${REBUILD}.`,
    );
  }

  /** Iceberg's paths are absolute, so a copied project would otherwise read, and expire, the original's files. */
  private placedHere(stored: StoredMetadata): Table {
    const metadata = completeMetadata(this.name, stored);
    const known: string[] = JSON.parse(metadata.properties[FORMER_LOCATIONS] ?? '[]');
    const was = metadata.location.replace(/\/$/, '');
    if (plainPath(was) === this.folder) return new Table(this.name, metadata, { ...this.home, formerLocations: known });
    const former = [...new Set([...known, was])];
    const properties = { ...metadata.properties, [FORMER_LOCATIONS]: JSON.stringify(former) };
    return new Table(
      this.name,
      { ...metadata, location: locationOf(this.folder), properties },
      { ...this.home, formerLocations: former },
    );
  }

  private async commit(base: Table, version: Version | undefined, updates: Update[]): Promise<Table | undefined> {
    const table = base.updated(updates);
    const log = [...base.metadata['metadata-log']];
    if (version) {
      const file = base.locationOf(`metadata/${version.file}`);
      log.push({ 'metadata-file': file, 'timestamp-ms': base.metadata['last-updated-ms'] });
    }
    const number = (version?.number ?? 0) + 1;
    const text = formatJson({ ...table.metadata, 'metadata-log': log.slice(-VERSIONS_KEPT) });
    const versions = await this.versions();
    if (!(await versions.create(number, text))) return undefined;
    await versions.hint(number);
    await versions.prune(number);
    return table;
  }
}
