// What `npm start`, `npm test` and `npm run bench` do first, so that each works on a fresh clone.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

const readJson = (path) => (existsSync(join(ROOT, path)) ? JSON.parse(readFileSync(join(ROOT, path), 'utf8')) : {});

/** Runs a program in the foreground, and ends this one if it fails. */
export function run(program, args, options = {}) {
  const shell = program === 'npm' && process.platform === 'win32';
  const { status } = spawnSync(program, args, { cwd: ROOT, stdio: 'inherit', shell, ...options });
  if (status !== 0) process.exit(status ?? 1);
}

function isInstalled() {
  const { packages } = readJson('package-lock.json');
  const { dependencies, devDependencies } = packages[''];
  return Object.keys({ ...dependencies, ...devDependencies }).every(
    (name) => readJson(`node_modules/${name}/package.json`).version === packages[`node_modules/${name}`].version,
  );
}

export function installAndBuild() {
  if (isInstalled()) run(process.execPath, ['dev/tools/build.mjs']);
  else run('npm', ['ci', '--include=dev']); // Its `prepare` script builds.
}
