import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { codeOf, JobError } from '../core/errors';

export const settingPath = (projectDir: string, path: string): string =>
  resolve(projectDir, path.replace(/^~(?=\/|$)/, homedir));

/** The text of a key file that a connection names. */
export function readKeyFile(setting: string, projectDir: string, path: string): string {
  // Quoting such a "path" in an error would print the key.
  if (/PRIVATE KEY|^\s*\{|\n/.test(path) || path.length > 1000) {
    throw new JobError(`${setting} holds a key itself. Save the key in a file, and give the path of that file.`);
  }
  const file = settingPath(projectDir, path);
  try {
    return readFileSync(file, 'utf8').replace(/^\uFEFF/, '');
  } catch (error) {
    throw new JobError(`cannot read ${setting} ${file} (${codeOf(error)}). A relative path starts from the project.`);
  }
}
