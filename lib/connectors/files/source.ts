import { join } from 'node:path';
import type { Day } from '../../core/day';
import { digest } from '../../core/digest';
import { JobError, TransientError } from '../../core/errors';
import type { ObjectReader, SourceFile } from '../../storage/object-store';
import { inParallel } from '../../storage/parallel';
import type { SourceReader, Workspace } from '../connector';

/** A file that a source's path matches, with the name that users know it by. */
export type Match = SourceFile & { name: string };

/** A reader of files that can be listed. Given some of them as `only`, it leaves out the rest. */
export interface FileReader extends SourceReader {
  matches(signal?: AbortSignal): Promise<Match[]>;
  land(day: Day, workspace: Workspace, only?: Match[]): ReturnType<SourceReader['land']>;
  version(day: Day, known?: string, only?: Match[]): Promise<string>;
}

export const listsFiles = (reader: SourceReader): reader is FileReader => 'matches' in reader;

/** Changes whenever the folder does, and needs no file to be read. */
export const listingVersion = (matches: Match[]): string => (matches.length > 0 ? digest(matches) : '');

export function timeOf({ name, modifiedAt }: Match): number {
  if (modifiedAt !== undefined && Number.isFinite(modifiedAt)) return modifiedAt;
  throw new JobError(
    `the server does not say when ${name} was modified, which \`take\` needs. Put {date} in the path instead.`,
  );
}

/** Runs `work` with a reader, connecting for that long if the store needs a connection. */
type WithReader = <T>(work: (reader: ObjectReader) => Promise<T>, signal?: AbortSignal) => Promise<T>;

/**
 * The version that a receipt stores. Where there are checksums it is two digests, `VERSIONS.CHECKSUMS`: the first is
 * cheap to compare, and the second keeps the `known` version for files that were only touched.
 */
async function versionOf(reader: ObjectReader, files: SourceFile[], known = ''): Promise<string> {
  if (files.length === 0) return '';
  if (!reader.checksum) return digest(files.map(({ path, version }) => ({ path, version })));
  const versions = digest(files.map(({ path, version }) => `${path} ${version}`));
  if (known.startsWith(`${versions}.`)) return known;
  const checksums: string[] = [];
  for (const { path, checksum } of files) checksums.push(`${path} ${checksum ?? (await reader.checksum(path))}`);
  return known.endsWith(`.${digest(checksums)}`) ? known : `${versions}.${digest(checksums)}`;
}

/** Lands the files that match a path or a glob, as they are, in the order of their names. */
export const fileSource = (pattern: string, withReader: WithReader): FileReader => ({
  matches: (signal) =>
    withReader(
      async (reader) => (await reader.find(pattern)).map((file) => ({ ...file, name: reader.prefix + file.path })),
      signal,
    ),
  version: (_day, known, only) =>
    withReader(async (reader) => versionOf(reader, only ?? (await reader.find(pattern)), known)),
  land: (_day, { folder, session }, only) =>
    withReader(async (reader) => {
      // Landed files are numbered, so that a server's names never become local paths.
      const localPath = (index: number) => join(folder, String(index));
      async function download([index, file]: [number, SourceFile]) {
        session.signal?.throwIfAborted();
        const copy = await reader.download(file, localPath(index), session.signal);
        if (only && copy.version !== file.version)
          throw new TransientError(`${file.path} changed as it was about to be read. Is it still being written?`);
        return copy;
      }
      const matches = only ?? (await reader.find(pattern));
      const copied = await inParallel([...matches.entries()], download, reader.allowsParallelDownloads ? 8 : 1);
      const files = copied.map(({ path }, index) => ({ name: reader.prefix + path, path: localPath(index) }));
      return { files, version: await versionOf(reader, copied) };
    }, session.signal),
});
