import { randomUUID } from 'node:crypto';
import { chmod, mkdir, readFile, realpath, rename, stat, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { UsageError } from '../../core/errors';
import { unlessMissing } from '../../storage/disk';
import { DATE_FIELD, dateFieldOf, TIME_FIELD, type TrackerStore, trackedDate } from './store';

type Fields = Record<string, unknown>;

const isFields = (value: unknown): value is Fields => typeof value === 'object' && value !== null;

/** The object and the key under which the job's date is, or is to be. */
function slotOf(document: Fields, id: string): [holder: Fields, key: string] {
  const entry = Object.hasOwn(document, id) ? document[id] : undefined;
  if (isFields(entry)) return [entry, dateFieldOf(Object.keys(entry)) ?? DATE_FIELD];
  if (entry !== undefined) return [document, id];
  const ownField = dateFieldOf(Object.keys(document).filter((key) => /^last_/i.test(key) && !isFields(document[key])));
  if (ownField) return [document, ownField];
  const added = { [DATE_FIELD]: null, [TIME_FIELD]: null };
  document[id] = added;
  return [added, DATE_FIELD];
}

/** A reader sees the old file or the new one, never a part. */
async function replaceFile(path: string, text: string): Promise<void> {
  const target = (await unlessMissing(realpath(path))) ?? path;
  const draft = `${target}.${randomUUID()}.tmp`;
  await mkdir(dirname(target), { recursive: true });
  await writeFile(draft, text, { flush: true });
  const old = await unlessMissing(stat(target));
  if (old) await chmod(draft, old.mode);
  await rename(draft, target);
}

/** A file that holds one date, or JSON with an entry for each job. It keeps the shape that it has. */
export class TrackerFile implements TrackerStore {
  constructor(
    private readonly path: string,
    private readonly id: string,
    /** Holds off the other jobs that write this file. */
    private readonly exclusively: (work: () => Promise<void>) => Promise<void>,
  ) {}

  async read(): Promise<string | undefined> {
    const content = await this.content();
    if (!isFields(content)) return trackedDate(content.replace(/^"(.*)"$/, '$1'), this.path);
    const [holder, key] = slotOf(content, this.id);
    return trackedDate(holder[key], this.path);
  }

  write(date: string): Promise<void> {
    return this.exclusively(async () => {
      const content = await this.content();
      if (!isFields(content)) return replaceFile(this.path, content.startsWith('"') ? `"${date}"\n` : `${date}\n`);
      const [holder, key] = slotOf(content, this.id);
      holder[key] = date;
      if (TIME_FIELD in holder) holder[TIME_FIELD] = new Date().toISOString();
      await replaceFile(this.path, `${JSON.stringify(content, null, 4)}\n`);
    });
  }

  private async content(): Promise<Fields | string> {
    const text = (await unlessMissing(readFile(this.path, 'utf8')))?.trim() ?? '';
    if (text === '' && /\.json$/i.test(this.path)) return {};
    try {
      return text.startsWith('{') ? JSON.parse(text) : text;
    } catch {
      throw new UsageError(`the tracker ${this.path} is not valid JSON. Repair it, or restore it from a copy.`);
    }
  }
}
