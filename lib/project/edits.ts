import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

export const SETTINGS_PLACES = ['daybook.yaml', 'daybook.yml', '.env', 'config/common'];
export const JOB_PLACES = ['jobs', 'config/jobs'];

function markOf(path: string, isInside = false): string {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats?.isDirectory()) return stats ? `${path} ${stats.ino} ${stats.size} ${stats.ctimeMs}` : '';
    return isInside ? path : String(readdirSync(path).map((name) => markOf(join(path, name), true)));
  } catch {
    // The error is reported when the file is read.
    return path;
  }
}

/** Notices edits to some of a project's files and folders without reading them. */
export class Edits {
  private seen: string;
  private taken: string;

  constructor(
    private readonly projectDir: string,
    private readonly places: string[],
  ) {
    this.seen = this.taken = this.mark();
  }

  /** An editor may remove a file as it saves, so this says `editing` until two looks in a row agree, then `edited` once. */
  look(): 'same' | 'editing' | 'edited' {
    const last = this.seen;
    this.seen = this.mark();
    if (this.seen !== last) return 'editing';
    if (this.seen === this.taken) return 'same';
    this.taken = this.seen;
    return 'edited';
  }

  private mark(): string {
    return String(this.places.map((place) => markOf(join(this.projectDir, place))));
  }
}
