import { createReadStream, createWriteStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';

// Loaded on first use, since every command checks a job's `encoding` through this module.
const iconv = (): typeof import('iconv-lite') => require('iconv-lite');

const isUnicode = (encoding: string): boolean => /^(utf|ucs)/i.test(encoding);

export const isUtf8 = (encoding: string): boolean => /^utf-?8$/i.test(encoding);

/** Whether the text reads back the same. An encoder writes "?", or a look-alike, for what it lacks. */
export const canHold = (encoding: string, text: string): boolean =>
  isUnicode(encoding) ||
  (!text.includes('\ufffd') && iconv().decode(iconv().encode(text, encoding), encoding) === text);

export const isEncoding = (encoding: string): boolean => iconv().encodingExists(encoding) && canHold(encoding, 'a,"\n');

/** The characters of a UTF-8 file that an encoding cannot hold. */
export async function charactersLacking(encoding: string, path: string, signal?: AbortSignal): Promise<string[]> {
  if (isUnicode(encoding)) return [];
  const seen = new Set<string>();
  for await (const text of createReadStream(path, { encoding: 'utf8', signal }))
    for (const character of (text as string).match(/[^\w\n ,".-]/gu) ?? []) seen.add(character);
  return [...seen].filter((character) => !canHold(encoding, character));
}

/** Copies a UTF-8 file in another encoding. Only Unicode has a byte-order mark, and plain `utf-16` always does. */
export function convert(
  from: string,
  to: string,
  { encoding, addsMark, signal }: { encoding: string; addsMark: boolean; signal: AbortSignal | undefined },
): Promise<void> {
  const encoder = iconv().encodeStream(encoding, addsMark ? { addBOM: true } : {});
  return pipeline(createReadStream(from, 'utf8'), encoder, createWriteStream(to), { signal });
}
