import { randomUUID } from 'node:crypto';
import { isTransient, JobError } from '../../../core/errors';
import type { ObjectStore } from '../../../storage/object-store';

/** How many metadata files stay, besides the current one. */
export const VERSIONS_KEPT = 20;

const VERSION = /^v(\d+)(?:\.gz)?\.metadata\.json$/;
const CATALOG_VERSION = /^(\d+)-.*\.metadata\.json(?:\.gz)?$/;
const DRAFT = /^\.v(\d+)\..*\.draft$/;
const FOLDER = 'metadata';
const HINT = `${FOLDER}/version-hint.text`;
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

const draftOf = (number: number): string => `${FOLDER}/.v${number}.${randomUUID()}.draft`;

/** A table's `metadata` folder, where creating `vN.metadata.json` is the commit. */
export class Versions {
  constructor(
    readonly store: ObjectStore,
    private readonly shownAs: string,
  ) {}

  async latest(): Promise<Version | undefined> {
    const files = await this.store.list(FOLDER);
    const own = numbered(files, VERSION).at(-1);
    if (own) return { ...own, ofCatalog: false };
    const [last, previous] = numbered(files, CATALOG_VERSION).reverse();
    if (last && last.number === previous?.number) {
      throw new JobError(
        `only its catalog knows whether ${last.file} or ${previous.file} in ${this.shownAs} is current. Give that file as the path, or use the catalog.`,
      );
    }
    return last && { ...last, ofCatalog: true };
  }

  /** The version that the hint names, or 0. It is written after that version, so it is never ahead of the latest. */
  async hinted(): Promise<number> {
    const text = String(await this.store.read(HINT));
    return /^\d+\s*$/.test(text) ? Number(text) : 0;
  }

  async beginCreating(): Promise<void> {
    await this.store.write(`${FOLDER}/${CREATING}`, '');
  }

  async isBeingCreated(): Promise<boolean> {
    return (await this.store.list(FOLDER)).includes(CREATING);
  }

  /**
   * Creates a version, whole, unless it has ever existed. Old versions are deleted, which frees their names for
   * a writer that wakes from a long pause. So the draft is made before the check, and `prune` deletes drafts first.
   */
  async create(number: number, text: string): Promise<boolean> {
    const draft = draftOf(number);
    try {
      await this.store.write(draft, text);
      if (((await this.latest())?.number ?? 0) !== number - 1) return false;
      return await this.store.createFrom(draft, `${FOLDER}/v${number}.metadata.json`);
    } finally {
      await this.store.remove(draft);
    }
  }

  /** Points `version-hint.text` at the latest version. Looking again makes up for overwriting a rival's hint. */
  async hint(number: number): Promise<void> {
    const draft = draftOf(number);
    await this.store.write(draft, String(number));
    // A bucket refuses this while a rival moves its own hint, and the rival then looks again.
    await this.store.move(draft, HINT, await this.store.version(HINT)).catch((error) => {
      if (!isTransient(error)) throw error;
    });
    await this.store.remove(draft);
    const latest = (await this.latest())?.number ?? number;
    if (latest > number) await this.hint(latest);
  }

  async prune(latest: number): Promise<void> {
    const files = await this.store.list(FOLDER);
    if (files.includes(CREATING)) await this.store.remove(`${FOLDER}/${CREATING}`);
    const old = [...numbered(files, DRAFT), ...numbered(files, VERSION)];
    for (const { number, file } of old) {
      if (number < latest - VERSIONS_KEPT) await this.store.remove(`${FOLDER}/${file}`);
    }
  }
}
