// Bundles the commands and the SDK's workflow thread, and keeps V8's code for them, so that a command starts quickly.
import assert from 'node:assert/strict';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { build } from 'esbuild';
import { ROOT } from './setup.mjs';
import { withUsedProtos } from './used-protos.mjs';

const require = createRequire(import.meta.url);

/** What every run loads, and the ledger's driver. The other dependencies are loaded from their place when needed. */
const INSIDE =
  /^(@temporalio\/.*|@duckdb\/node-api|commander|dotenv|fastest-levenshtein|lossless-json|luxon|mysql2|yaml|zod)$/;
const SDK = '@temporalio/worker';
const inSdk = (file) => join(dirname(require.resolve(SDK)), file);
const besideSdk = (name, file) => join(dirname(createRequire(inSdk('index.js')).resolve(name)), file);
const PROTOS = besideSdk('@temporalio/proto', 'json-module.js');

/** These find native or WebAssembly files beside them, so they stay in place, and are reached through their owner. */
const ASSET_LOADERS = [
  { filter: /^@duckdb\/node-bindings$/, owner: '@duckdb/node-api' },
  { filter: /^source-map$/, owner: SDK },
  { filter: /^\.\/common$/, from: /core-bridge$/, owner: SDK, name: '@temporalio/core-bridge/common' },
];

/** Lines of the SDK, and what stands for them in the bundles. The build fails if a release of it changes one. */
const SDK_EDITS = {
  // The path is for webpack, which only the build runs.
  [inSdk('worker.js')]: ["require.resolve('./workflow-log-interceptor')", "''"],
  [inSdk('workflow/threaded-vm.js')]: [
    "new node_worker_threads_1.Worker(require.resolve('./workflow-worker-thread'))",
    `require(${JSON.stringify(join(ROOT, 'dist/workers/workflow-thread.js'))}).takeThread()`,
  ],
  // The thread has no use for this package.
  [besideSdk('@temporalio/core-bridge', 'lib/errors.js')]: [
    'grpc = __importStar(require("@grpc/grpc-js"))',
    'grpc = { get Metadata() { return require("@grpc/grpc-js").Metadata; } }',
  ],
  // Only the thread needs this package.
  [inSdk('workflow/vm-shared.js')]: [
    'source_map_1 = require("source-map")',
    'source_map_1 = { get SourceMapConsumer() { return require("source-map").SourceMapConsumer; } }',
  ],
  // A message type is compiled when it is first used. The thread has time for that while it waits for its first task.
  [inSdk('workflow/workflow-worker-thread.js')]: [
    'let workflowCreator;',
    `require('source-map');
     proto_1.coresdk.workflow_activation.WorkflowActivation.fromObject({ jobs: [{ initializeWorkflow: {} }] });
     let workflowCreator;`,
  ],
};

const BUNDLES = {
  programs: { entry: join(ROOT, 'dist/scripts/programs.js'), rehearse: (run) => run().rehearse() },
  'workflow-thread': {
    entry: inSdk('workflow/workflow-worker-thread.js'),
    // It loads its modules, and then refuses the main thread.
    rehearse: (run) => assert.throws(run, /from main thread/),
  },
};

function adapt(bundler) {
  for (const { filter, from = /./, owner, name } of ASSET_LOADERS) {
    bundler.onResolve({ filter }, ({ path, resolveDir }) =>
      from.test(resolveDir) ? { path: name ?? path, namespace: 'outside', pluginData: owner } : undefined,
    );
  }
  bundler.onLoad({ filter: /./, namespace: 'outside' }, ({ path, pluginData: owner }) => ({
    contents: `module.exports = require('node:module').createRequire(require.resolve('${owner}'))('${path}');`,
  }));
  bundler.onResolve({ filter: /\/bundler\.js$/ }, ({ path }) => ({ path, external: true }));
  bundler.onLoad({ filter: /@temporalio/ }, ({ path }) => {
    if (!SDK_EDITS[path]) return undefined;
    const [text, [from, to]] = [readFileSync(path, 'utf8'), SDK_EDITS[path]];
    assert(text.includes(from), `${path} no longer holds ${from}`);
    return { contents: text.replace(from, () => to) };
  });
}

/** ASCII loads in half the time, and esbuild leaves other characters in regular expressions and tagged templates. */
const asAscii = (code) =>
  code.replace(/[\u0080-\uffff]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);

/**
 * esbuild wraps each module in an object with its path as the one key. V8 keeps only 1,536 shapes of one-key objects,
 * and past that makes a shape for each new object, which doubles the time that it takes to parse users' JSON.
 */
const withOneWrapperKey = (code) => code.replace(/(__commonJS\(\s*\{\s*)"[^"]*"/g, '$1load');

function licencesOf(inputs) {
  const folders = new Set(inputs.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  return [...folders].sort().map((folder) => {
    const read = (file) => readFileSync(join(ROOT, folder, file), 'utf8');
    const { name, version, license } = JSON.parse(read('package.json'));
    const files = readdirSync(join(ROOT, folder)).filter((file) => /^(licen[cs]e|notice)/i.test(file));
    return [`${name} ${version} (${license})`, ...files.map(read)].join('\n\n');
  });
}

function bundle(name, { external = [], plugins = [], lineLimit = 200 }) {
  const outside = Object.keys(require('../../package.json').dependencies).filter((name) => !INSIDE.test(name));
  return build({
    absWorkingDir: ROOT,
    entryPoints: [BUNDLES[name].entry],
    write: false,
    bundle: true,
    platform: 'node',
    external: [...outside, ...external],
    supported: { 'dynamic-import': false },
    define: { __filename: JSON.stringify(name) },
    banner: { js: '(function (exports, require, module, __dirname) {' },
    footer: { js: '})' },
    minifyWhitespace: true,
    lineLimit,
    legalComments: 'none',
    plugins: [...plugins, { name: 'adapt', setup: adapt }],
    metafile: true,
    logLevel: 'error',
  });
}

/** A first pass shows which message types the rest of the code names. A line limit would split names in strings. */
async function usedProtos(name) {
  const { outputFiles } = await bundle(name, { external: ['@temporalio/proto'], lineLimit: 0 });
  const contents = withUsedProtos(PROTOS, outputFiles[0].text);
  const load = ({ path }) => (path === PROTOS ? { contents } : undefined);
  return { name: 'used-protos', setup: (bundler) => bundler.onLoad({ filter: /json-module/ }, load) };
}

export async function bundlePrograms() {
  const { bundlePath, compiledPath, compileBundle, runBundle } = require('../../dist/workers/bundles.js');
  const inputs = [];
  for (const [name, { rehearse }] of Object.entries(BUNDLES)) {
    const { metafile, outputFiles } = await bundle(name, { plugins: [await usedProtos(name)] });
    writeFileSync(bundlePath(name), asAscii(withOneWrapperKey(outputFiles[0].text)));
    inputs.push(...Object.keys(metafile.inputs));
    const script = compileBundle(name);
    await rehearse(() => runBundle(script));
    writeFileSync(compiledPath(name), script.createCachedData());
  }
  writeFileSync(join(ROOT, 'dist/workers/bundle-licences.txt'), licencesOf(inputs).join('\n\n----\n\n'));
}
