import { matchKey } from '../../../core/schema/reading';

// A path into JSON is keys joined by dots, which match as column names do. A number picks an item of an array.

/** `$.items[0].id`, as other tools write a path, is `items.0.id`. */
export const plainPath = (path: string): string =>
  path
    .replace(/\[(\d+)\]/g, '.$1')
    .replace(/\[\*?\]/g, '')
    .replace(/^\$?\./, '');

/** What is left of a path after a key, or undefined if it goes elsewhere. A key may hold dots itself. */
export function below(path: string, key: string): string | undefined {
  const step = matchKey(key);
  if (path === step) return '';
  return path.startsWith(`${step}.`) ? path.slice(step.length + 1) : undefined;
}

export const isIndexed = (path: string): boolean => /^\d+(\.|$)/.test(path);

/** The text of a key, given with its quotes. One that is not valid JSON is taken as it is written. */
export function keyIn(bytes: Buffer, start: number, end: number): string {
  const written = bytes.toString('utf8', start + 1, end - 1);
  try {
    return written.includes('\\') ? (JSON.parse(`"${written}"`) as string) : written;
  } catch {
    return written;
  }
}
