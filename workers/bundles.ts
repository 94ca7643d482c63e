import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { Script } from 'node:vm';

/** What `dev/tools/bundle.mjs` makes. Finding and compiling their 1,300 files would otherwise be most of a short run. */
export type Bundle = 'programs' | 'workflow-thread';

export const bundlePath = (name: Bundle): string => join(__dirname, `${name}.bundle.js`);
export const compiledPath = (name: Bundle): string => join(__dirname, `${name}.bundle.v8`);

/** V8 ignores `cachedData` from another version of Node, and compiles the text instead. */
export function compileBundle(name: Bundle, cachedData?: Buffer): Script {
  const filename = bundlePath(name);
  return new Script(readFileSync(filename, 'latin1'), { filename, cachedData });
}

export function runBundle<Exports>(script: Script): Exports {
  const module = { exports: {} as Exports };
  script.runInThisContext()(module.exports, createRequire(__filename), module, __dirname);
  return module.exports;
}

export const loadBundle = <Exports>(name: Bundle): Exports =>
  runBundle(compileBundle(name, readFileSync(compiledPath(name))));
