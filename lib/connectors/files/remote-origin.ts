import { join } from 'node:path';
import picomatch from 'picomatch';
import { digest } from '../../core/digest';
import { JobError } from '../../core/errors';
import type { SourceReader } from '../connector';

export interface RemoteFile {
  path: string;
  /** Differs whenever the content does. */
  version: string;
}

/** Files on another machine, by `/`-separated path. */
export interface FileServer {
  file(path: string): Promise<RemoteFile | undefined>;
  /** At least the files whose paths start with `prefix` and hold at most `depth` more slashes. */
  files(prefix: string, depth: number): AsyncIterable<RemoteFile>;
  download(file: RemoteFile, localPath: string, signal: AbortSignal | undefined): Promise<void>;
}

export interface RemoteSource {
  /** A path or a glob. */
  pattern: string;
  /** What goes before a path in the name that users see, such as `gs://bucket/`. */
  root: string;
  connect<T>(work: (server: FileServer) => Promise<T>, signal?: AbortSignal): Promise<T>;
}

/** Excel keeps a lock file with such a name beside an open workbook. */
const LOCK_FILE = '**/~$*';

const versionOf = (files: RemoteFile[]): string => (files.length > 0 ? digest(files) : '');

async function refuseFolder(server: FileServer, path: string, root: string): Promise<void> {
  const folder = path.replace(/([^/])$/, '$1/');
  for await (const _ of server.files(folder, Infinity)) {
    throw new JobError(`${root}${path} is a folder. Name its files, as in ${root}${folder}*.csv.`);
  }
}

async function matching(server: FileServer, { pattern, root }: RemoteSource): Promise<RemoteFile[]> {
  const literal = await server.file(pattern);
  if (literal) return [literal];
  const fixed = pattern.search(/[*?[{]/);
  if (fixed < 0) return refuseFolder(server, pattern, root).then(() => []);
  // Only the part below the last fixed folder is a glob, so that "./" and ".." above it mean what they say.
  const below = pattern.lastIndexOf('/', fixed) + 1;
  const glob = pattern.slice(below).replace(/[()|]/g, '\\$&');
  const isMatch = picomatch(glob, { nonegate: true, windows: false, ignore: LOCK_FILE });
  const depth = glob.includes('**') ? Infinity : glob.split('/').length - 1;
  const found: RemoteFile[] = [];
  for await (const file of server.files(pattern.slice(0, fixed), depth)) {
    if (isMatch(file.path.slice(below))) found.push(file);
  }
  return found.sort((a, b) => (a.path < b.path ? -1 : 1));
}

/** Lands the files that match, as they are, in the order of their names. */
export function remoteOrigin(source: RemoteSource): SourceReader {
  const { root, connect } = source;
  return {
    version: () => connect(async (server) => versionOf(await matching(server, source))),
    land: (_day, { folder, session }) =>
      connect(async (server) => {
        const found = await matching(server, source);
        const files = [];
        for (const [index, file] of found.entries()) {
          // A server's names never become local paths.
          const path = join(folder, String(index));
          await server.download(file, path, session.signal);
          files.push({ name: root + file.path, path });
        }
        return { files, version: versionOf(found) };
      }, session.signal),
  };
}
