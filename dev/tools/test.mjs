// `npm test`: installs, builds, provides Temporal and runs jest. Each test file installs the other servers that it needs.
import { createRequire } from 'node:module';
import { installAndBuild, run } from './setup.mjs';

const require = createRequire(import.meta.url);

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

installAndBuild();
const args = process.argv.slice(2);
const isQuick = args.includes('--quick') || !(await hasTemporal());
const skipped = isQuick ? ['--testPathIgnorePatterns=\\.slow\\.test\\.ts$'] : [];
run(process.execPath, [require.resolve('jest/bin/jest'), ...args.filter((arg) => arg !== '--quick'), ...skipped]);
