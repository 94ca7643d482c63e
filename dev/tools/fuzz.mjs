// Tries the properties of reading for longer than the tests do: node dev/tools/fuzz.mjs [SECONDS] [SEED]
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

const [seconds = 300, seed = Date.now() % 2 ** 31] = process.argv.slice(2).map(Number);
const require = createRequire(import.meta.url);
const fc = require('fast-check');

function compile() {
  const resolveDir = fileURLToPath(new URL('../../tests/engine/read', import.meta.url));
  const stdin = { resolveDir, contents: "export * from './properties'; export * from './source';" };
  const { outputFiles } = buildSync({
    stdin,
    bundle: true,
    packages: 'external',
    platform: 'node',
    target: 'node20',
    supported: { 'dynamic-import': false },
    write: false,
  });
  const module = {};
  new Function('module', 'require', outputFiles[0].text)(module, require);
  return module.exports;
}

const { propertiesOf, readerIn } = compile();
const folder = mkdtempSync(join(tmpdir(), 'daybook-fuzz-'));
const properties = Object.entries(propertiesOf(readerIn(folder)));
console.log(`seed ${seed}`);
for (const [name, property] of properties) {
  mkdirSync(folder, { recursive: true });
  const interruptAfterTimeLimit = (seconds * 1000) / properties.length;
  const outcome = await fc.check(property, { seed, numRuns: Number.MAX_SAFE_INTEGER, interruptAfterTimeLimit });
  console.log(`${outcome.failed ? 'FAILED' : 'ok'} after ${outcome.numRuns} cases: ${name}`);
  if (outcome.failed) {
    console.log(fc.defaultReportMessage(outcome), outcome.errorInstance);
    process.exitCode = 1;
  }
  rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
}
