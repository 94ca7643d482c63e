// Fails when an import points the wrong way. docs/architecture.md draws the layers.
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';

/** A layer may import itself and those after it. */
const LAYERS = [
  'scripts',
  'workers',
  'activities',
  'lib/pages',
  'lib/pipeline',
  'lib/models',
  'lib/project',
  'lib/ledger',
  'lib/connectors',
  'lib/storage',
  'lib/engine',
  'lib/core',
];
const IMPORT = /(?:^(?:import|export)( type)?\b[^;']*?\bfrom |^import |\b(?:import|require)\()'([^']+)'/gm;
const PURE_PACKAGES = /^(luxon|zod|fastest-levenshtein|cron-parser|node:crypto)$/;

const layerOf = (path) => ['workflows', ...LAYERS].find((layer) => `${path}/`.startsWith(`${layer}/`));

function faultOf(file, name, isType) {
  const from = layerOf(file);
  if (!name.startsWith('.')) {
    if (from === 'workflows') return name === '@temporalio/workflow' || isType ? undefined : 'a workflow has no I/O';
    if (from === 'lib/core' && !PURE_PACKAGES.test(name)) return 'core is pure';
    return from.startsWith('lib/') && name.startsWith('@temporalio/') ? 'lib/ never imports Temporal' : undefined;
  }
  const to = layerOf(posix.join(posix.dirname(file), name));
  if (!to || to === from) return undefined;
  if (from === 'workflows') return to === 'lib/core' || isType ? undefined : 'workflows import only core, and types';
  if (to === 'workflows') return isType && LAYERS.indexOf(from) < 2 ? undefined : 'workflows run only in their bundle';
  return LAYERS.indexOf(to) > LAYERS.indexOf(from) ? undefined : `${from} may not import ${to}`;
}

const root = process.argv[2] ?? fileURLToPath(new URL('../..', import.meta.url));
const files = readdirSync(root)
  .filter((folder) => folder === 'lib' || layerOf(folder))
  .flatMap((folder) =>
    readdirSync(join(root, folder), { recursive: true }).map((name) => `${folder}/${name.replaceAll('\\', '/')}`),
  )
  .filter((file) => file.endsWith('.ts'));

for (const file of files) {
  for (const [, isType, name] of readFileSync(join(root, file), 'utf8').matchAll(IMPORT)) {
    const fault = layerOf(file) ? faultOf(file, name, isType) : 'it is in no layer';
    if (!fault) continue;
    console.error(`${file} imports ${name}: ${fault}`);
    process.exitCode = 1;
  }
}
