import { JobError } from '../../core/errors';
import { dateFor, namesakesIn, type TakenFile, type Taking, type Takings } from '../../core/taken-files';
import type { Standing } from './calendar';
import type { Fetched } from './fingerprint';

export interface Offer {
  /** The date that is running, and its source's `path`. */
  date: string;
  path: string;
  standing: Standing;
  fetched: Fetched[];
  /** The `sha256` of each file that the date's landed input still has. */
  landed: Set<string>;
}

export interface Assignment {
  /** The takings to store, that of the running date among them. */
  changes: Takings;
  warnings: string[];
}

const byName = (a: TakenFile, b: TakenFile) => (a.name < b.name ? -1 : Number(a.name > b.name));

const grown = (name: string, date: string, remedy: string) =>
  new JobError(`${name} has grown since ${date} took it, and taking it again would double its rows. ${remedy}`);

/** Gives the fetched files to their dates. It is pure, so that it can run inside the ledger's transaction. */
export function assign(takings: Takings, offer: Offer): Assignment {
  const { date, path, standing, fetched } = offer;
  const changes: Takings = new Map();
  const takingOf = (owner: string): Taking => {
    const before = takings.get(owner);
    const taking = changes.get(owner) ?? { path, ...before, files: [...(before?.files ?? [])] };
    changes.set(owner, taking);
    return taking;
  };
  const own = takingOf(date);
  const isOpen = !standing.isClosed(date);
  const isRepair = isOpen && !standing.hasPublished && Boolean(own.isUnreadable);
  const namesakesOf = namesakesIn(takings, path);
  const warnings: string[] = [];
  const presumed: string[] = [];

  for (const { file, modifiedIn, grownFrom } of fetched) {
    const namesakes = namesakesOf(file.name);
    const same = namesakes.find((old) => old.file.sha256 === file.sha256);
    if (same) {
      // It was only touched or moved, or another date has just taken it.
      const { files } = takingOf(same.date);
      const at = files.indexOf(same.file);
      if (at >= 0) files[at] = { ...same.file, version: file.version };
      continue;
    }
    const owner = dateFor(modifiedIn, date, standing);
    const starts = namesakes.filter((old) => grownFrom.includes(old.file.sha256) && !old.file.isBare);
    // Until a date is closed, a file of its own may be completed, or sent again if none of its rows were published.
    const isResent = isRepair || (owner === date && !standing.hasPublished);
    const replaced = namesakes.find((old) => isOpen && old.date === date && (isResent || starts.includes(old)));
    const start = starts.find((old) => old.date !== date || !isOpen);
    if (start && (replaced || owner === date)) {
      const remedy = standing.isClosed(start.date)
        ? 'Put its new records in a file of another name, and remove this one.'
        : `Run ${start.date} again first, which takes it whole.`;
      throw grown(file.name, start.date, remedy);
    }
    if (replaced) {
      own.files = [...own.files.filter((old) => old !== replaced.file), file];
      if (!starts.includes(replaced)) warnings.push(`${file.name} was replaced before this date could publish it`);
    } else if (owner) {
      takingOf(owner).files.push(file);
      if (owner !== date) presumed.push(file.name);
    }
  }

  const inFolder = new Set(fetched.map(({ file }) => file.sha256));
  for (const file of own.files.filter(
    ({ sha256 }) => !inFolder.has(sha256) && (isRepair || !offer.landed.has(sha256)),
  )) {
    if (standing.hasPublished) {
      throw new JobError(
        `this date took ${file.name}, which has since gone or changed, and its landed copy is gone too. ` +
          'The rows of the date stay. Put the file back as it was to run the date again.',
      );
    }
    own.files = own.files.filter((it) => it !== file);
    warnings.push(`${file.name} was removed or changed before this date could publish it, and is not loaded`);
  }
  changes.set(date, { path: own.path, files: own.files.sort(byName) });

  for (const other of standing.unlisted)
    if (other !== date) takingOf(other).presumedAt = standing.commits.get(other) ?? 0;
  if (presumed.length > 0) {
    warnings.push(
      `${presumed.slice(0, 5).join(', ')}${presumed.length > 5 ? ` and ${presumed.length - 5} more` : ''}: not taken, ` +
        'but counted as loaded by earlier dates, which are done and have no record of their files',
    );
  }
  return { changes, warnings };
}
