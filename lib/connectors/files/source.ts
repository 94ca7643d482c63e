import { join } from 'node:path';
import { digest } from '../../core/digest';
import type { ObjectReader, SourceFile } from '../../storage/object-store';
import type { SourceReader } from '../connector';

/** Runs `work` with a reader, connecting for that long if the store needs a connection. */
type WithReader = <T>(work: (reader: ObjectReader) => Promise<T>, signal?: AbortSignal) => Promise<T>;

/**
 * The version that a receipt stores. Where there are checksums it is two digests, `VERSIONS.CHECKSUMS`: the first is
 * cheap to compare, and the second keeps the `known` version for files that were only touched.
 */
async function versionOf(reader: ObjectReader, files: SourceFile[], known = ''): Promise<string> {
  if (files.length === 0) return '';
  if (!reader.checksum) return digest(files);
  const versions = digest(files.map(({ path, version }) => `${path} ${version}`));
  if (known.startsWith(`${versions}.`)) return known;
  const checksums: string[] = [];
  for (const { path, checksum } of files) checksums.push(`${path} ${checksum ?? (await reader.checksum(path))}`);
  return known.endsWith(`.${digest(checksums)}`) ? known : `${versions}.${digest(checksums)}`;
}

/** Lands the files that match a path or a glob, as they are, in the order of their names. */
export const fileSource = (pattern: string, withReader: WithReader): SourceReader => ({
  version: (_day, known) => withReader(async (reader) => versionOf(reader, await reader.find(pattern), known)),
  land: (_day, { folder, session }) =>
    withReader(async (reader) => {
      // Landed files are numbered, so that a server's names never become local paths.
      const localPath = (index: number) => join(folder, String(index));
      const copied: SourceFile[] = [];
      for (const file of await reader.find(pattern))
        copied.push(await reader.download(file, localPath(copied.length), session.signal));
      const files = copied.map(({ path }, index) => ({ name: reader.prefix + path, path: localPath(index) }));
      return { files, version: await versionOf(reader, copied) };
    }, session.signal),
});
