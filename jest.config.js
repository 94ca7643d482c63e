const swc = ['@swc/jest', { jsc: { target: 'es2023' }, module: { type: 'commonjs' } }];
// Google's clients load these ES modules with import(), which jest cannot run unless they are compiled too.
const GOOGLE = 'teeny-request|gaxios|node-fetch|fetch-blob|formdata-polyfill|data-uri-to-buffer';
// These are ES modules only.
const COMPILED = `${GOOGLE}|string-width|strip-ansi|ansi-regex|get-east-asian-width|zstddec`;

module.exports = {
  roots: ['<rootDir>/tests'],
  transform: { '\\.ts$': swc, '/node_modules/.*\\.m?js$': swc },
  transformIgnorePatterns: [`/node_modules/(?!(.*/)?(${COMPILED})/)`],
  // Source names its lazy imports as they are after the build.
  moduleNameMapper: { '^(\\.{1,2}/.*)\\.js$': '$1' },
  moduleFileExtensions: ['js', 'ts', 'json', 'node'],
  globalSetup: '<rootDir>/tests/support/global-setup.ts',
  globalTeardown: '<rootDir>/tests/support/global-teardown.ts',
  setupFiles: ['<rootDir>/tests/support/environment.ts'],
  testTimeout: 180_000,
  maxWorkers: 2,
  // Each test file loads its own copy of the modules, and a worker never frees them all.
  workerIdleMemoryLimit: '1500MB',
  // A worker that has loaded DuckDB and Temporal can take more than the default half second to exit.
  workerGracefulExitTimeout: 30_000,
};
