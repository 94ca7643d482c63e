// `npm test`: installs, builds, provides Temporal and runs jest. Each test file installs the other servers that it needs.
import { execFileSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { relative } from 'node:path';
import { installAndBuild, ROOT, run } from './setup.mjs';

const require = createRequire(import.meta.url);
const SLOW = '\\.slow\\.test\\.ts$';

async function hasTemporal() {
  try {
    await require('../../dist/workers/server/temporal-binary.js').temporalBinary(process.env, console.error);
    return true;
  } catch (error) {
    if (process.env.CI === 'true') throw error;
    console.error(`\n*** SKIPPING every test that needs a server. ${error.message}\n`);
    return false;
  }
}

/** The test files that import the helper that runs workflows, directly or through a sandbox. */
function workflowTests(jest) {
  const args = [jest, '--listTests', '--json', '--findRelatedTests', 'tests/support/workflows.ts'];
  return JSON.parse(execFileSync(process.execPath, args, { cwd: ROOT })).map((file) => relative(ROOT, file));
}

installAndBuild();
const jest = require.resolve('jest/bin/jest');
const args = process.argv.slice(2);
const ignored = args.includes('--quick') ? [SLOW] : [];
if (!(await hasTemporal())) ignored.push(SLOW, ...workflowTests(jest));
const skipped = ignored.map((pattern) => `--testPathIgnorePatterns=${pattern}`);
run(process.execPath, [jest, ...args.filter((arg) => arg !== '--quick'), ...skipped]);
