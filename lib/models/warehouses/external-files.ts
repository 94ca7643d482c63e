import { randomUUID } from 'node:crypto';
import { existsSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { quoteText } from '../../engine/sql';

/** DuckDB splits a search path at commas, expands globs in a path, and makes a column of a folder such as `a=7`. */
const MISREAD = /[,=[*?]/;
const links = new Map<string, string>();

/** A path to the project's folder that DuckDB takes as it is: a temporary link, if the folder's own would be misread. */
export function plainPathTo(projectDir: string): string {
  if (!MISREAD.test(projectDir)) return projectDir;
  const link = links.get(projectDir) ?? join(tmpdir(), `daybook-project-${randomUUID()}`);
  if (!links.has(projectDir)) process.once('exit', () => rmSync(link, { force: true }));
  links.set(projectDir, link);
  if (!existsSync(link)) symlinkSync(projectDir, link, 'junction');
  return link;
}

/** As in dbt-duckdb, an `external_location` is a function call, a quoted path or a bare one. */
export function locationSql(location: string, projectDir: string): string {
  if (/\(|^'/.test(location)) return location;
  // DuckDB would try a relative path in the working directory first, which may be another project's.
  const isRelative = !isAbsolute(location) && !/^~|^\w+:\/\//.test(location);
  return quoteText(isRelative ? `${plainPathTo(projectDir)}/${location}` : location);
}
