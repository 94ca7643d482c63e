// Fails when an import points the wrong way, or imports form a circle. docs/architecture.md draws the layers.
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
  .filter((file) => file.endsWith('.ts'))
  .sort();

function report(problem) {
  console.error(problem);
  process.exitCode = 1;
}

const importsOf = (file) => [...readFileSync(join(root, file), 'utf8').matchAll(IMPORT)];

for (const file of files) {
  for (const [, isType, name] of importsOf(file)) {
    const fault = layerOf(file) ? faultOf(file, name, isType) : 'it is in no layer';
    if (fault) report(`${file} imports ${name}: ${fault}`);
  }
}

/** The source files that `file` imports, even if only for their types. */
function filesImportedBy(file) {
  const paths = importsOf(file)
    .filter(([, , name]) => name.startsWith('.'))
    .map(([, , name]) => posix.join(posix.dirname(file), name).replace(/\.js$/, ''));
  return files.filter((other) => paths.some((path) => other === `${path}.ts` || other === `${path}/index.ts`));
}

const searched = new Set();

/** A depth-first search. `trail` is the chain of imports that led to `file`. */
function findCircles(file, trail) {
  if (trail.includes(file)) return report(`import circle: ${[...trail.slice(trail.indexOf(file)), file].join(' -> ')}`);
  if (searched.has(file)) return;
  searched.add(file);
  for (const next of filesImportedBy(file)) findCircles(next, [...trail, file]);
}

for (const file of files) findCircles(file, []);
