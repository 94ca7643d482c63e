import { existsSync, lstatSync, readlinkSync, realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, posix, relative, resolve, sep } from 'node:path';
import { withoutFileScheme } from '../connectors/iceberg/storage';
import { TARGET_KEYS, valuesOf } from '../connectors/job-schema';
import type { Output } from '../core/schema/output';
import type { ConnectionSettings } from '../core/schema/project';

export const isUrl = (path: string): boolean => /^[a-z][a-z0-9+]+:\/\//i.test(path);

/** A path as receipts and messages show it: from the project's folder when it is inside. */
export function shownPath(projectDir: string, path: string): string {
  const absolute = resolve(projectDir, path);
  const inside = relative(projectDir, absolute);
  return (inside.startsWith('..') || isAbsolute(inside) ? absolute : inside || '.').replaceAll(sep, '/');
}

const MOST_LINKS = 40;

/** An absolute path with its symbolic links followed, although it, or what a link points at, may not exist yet. */
function realPath(path: string, links = 0): string {
  if (existsSync(path)) return realpathSync.native(path);
  if (dirname(path) === path || links > MOST_LINKS) return path;
  const parent = realPath(dirname(path), links);
  const own = join(parent, basename(path));
  const isLink = isFolder(parent) && lstatSync(own, { throwIfNoEntry: false })?.isSymbolicLink();
  return isLink ? realPath(resolve(parent, readlinkSync(own)), links + 1) : own;
}

/** Whether the path is a folder that this user may enter. */
const isFolder = (path: string): boolean => existsSync(`${path}${sep}.`);

/** A target with its links followed, for telling whether two targets are the same folder. It is never stored. */
export function realPlaceOf(target: string, projectDir: string): string {
  const path = withoutFileScheme(target);
  return isUrl(path) ? path : realPath(resolve(projectDir, path)).replaceAll(sep, '/');
}

/** Which server and database a connection reaches, without its user, password or options. */
function placeOf({ url, uri, host, port, project, database, warehouse }: ConnectionSettings): string {
  const address = String(url ?? uri ?? '').replace(/^[^/]*\/\/(.*@)?|\?.*$/g, '');
  return [address || [host, port].filter(Boolean).join(':'), project, database, warehouse].filter(Boolean).join('/');
}

/** The name of the place that an output goes to. Ledgers store it: a date is done only for its targets. */
export function targetOf(output: Output, projectDir: string, connection: ConnectionSettings | undefined): string {
  const { file } = output;
  // Each user of a server may have another folder under the same path.
  if (file && connection && !isUrl(file))
    return `${connection.type}://${connection.user}@${placeOf(connection)}/${posix.normalize(file)}`;
  const path = output.path ?? file;
  if (path) return isUrl(path) ? path.replace(/\/+$/, '') : shownPath(projectDir, path);
  return `${connection?.type}://${connection ? placeOf(connection) : ''}/${valuesOf(output, TARGET_KEYS)[0]}`;
}
