import { randomUUID } from 'node:crypto';
import { link, mkdir, readdir, readFile, rename, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { codeOf, JobError } from '../../../core/errors';
import { unlessMissing } from '../../../storage/disk';
import { createFile } from '../storage';

/** How many metadata files stay, besides the current one. */
export const VERSIONS_KEPT = 20;

const VERSION = /^v(\d+)(?:\.gz)?\.metadata\.json$/;
const CATALOG_VERSION = /^(\d+)-.*\.metadata\.json(?:\.gz)?$/;
const DRAFT = /^\.v(\d+)\..*\.draft$/;
const HINT = 'version-hint.text';
/** An empty file that is there from before a table's first data file until its first commit. */
const CREATING = '.creating';

export interface Version {
  number: number;
  file: string;
  /** A catalog named this file, and alone may say what follows it. */
  ofCatalog: boolean;
}

const numbered = (files: string[], pattern: RegExp): { number: number; file: string }[] =>
  files
    .map((file) => ({ number: Number(pattern.exec(file)?.[1]), file }))
    .filter(({ number }) => !Number.isNaN(number))
    .sort((a, b) => a.number - b.number);

/** A table's `metadata` folder, where creating `vN.metadata.json` is the commit. */
export class Versions {
  constructor(readonly folder: string) {}

  async latest(): Promise<Version | undefined> {
    const files = await this.list();
    const own = numbered(files, VERSION).at(-1);
    if (own) return { ...own, ofCatalog: false };
    const [last, previous] = numbered(files, CATALOG_VERSION).reverse();
    if (last && last.number === previous?.number) {
      throw new JobError(
        `only its catalog knows whether ${last.file} or ${previous.file} in ${this.folder} is current. Give that file as the path, or use the catalog.`,
      );
    }
    return last && { ...last, ofCatalog: true };
  }

  /** The version that the hint names, or 0. It is written after that version, so it is never ahead of the latest. */
  async hinted(): Promise<number> {
    const text = await unlessMissing(readFile(join(this.folder, HINT), 'utf8'));
    return /^\d+\s*$/.test(text ?? '') ? Number(text) : 0;
  }

  async beginCreating(): Promise<void> {
    await mkdir(this.folder, { recursive: true });
    await writeFile(join(this.folder, CREATING), '');
  }

  async isBeingCreated(): Promise<boolean> {
    return (await this.list()).includes(CREATING);
  }

  /**
   * Creates a version, whole, unless it has ever existed. Old versions are deleted, which frees their names for
   * a writer that wakes from a long pause. So the draft is made before the check, and `prune` deletes drafts first.
   */
  async create(number: number, text: string): Promise<boolean> {
    const draft = this.draftOf(number);
    try {
      await createFile(draft, text);
      if (((await this.latest())?.number ?? 0) !== number - 1) return false;
      await link(draft, join(this.folder, `v${number}.metadata.json`));
      return true;
    } catch (error) {
      if (['EEXIST', 'ENOENT'].includes(codeOf(error))) return false;
      throw error;
    } finally {
      await rm(draft, { force: true });
    }
  }

  /** Points `version-hint.text` at the latest version. Looking again makes up for overwriting a rival's hint. */
  async hint(number: number): Promise<void> {
    const draft = this.draftOf(number);
    await writeFile(draft, String(number));
    await rename(draft, join(this.folder, HINT)).catch((error) => {
      if (codeOf(error) !== 'ENOENT') throw error;
    });
    const latest = (await this.latest())?.number ?? number;
    if (latest > number) await this.hint(latest);
  }

  async prune(latest: number): Promise<void> {
    const files = await this.list();
    if (files.includes(CREATING)) await rm(join(this.folder, CREATING), { force: true });
    const old = [...numbered(files, DRAFT), ...numbered(files, VERSION)];
    for (const { number, file } of old) {
      if (number < latest - VERSIONS_KEPT) await rm(join(this.folder, file), { force: true });
    }
  }

  private draftOf(number: number): string {
    return join(this.folder, `.v${number}.${randomUUID()}.draft`);
  }

  private list(): Promise<string[]> {
    return readdir(this.folder).catch((error) => {
      if (codeOf(error) === 'ENOENT') return [];
      throw codeOf(error) === 'ENOTDIR' ? new JobError(`${this.folder} is not in a folder`) : error;
    });
  }
}
