// Compiles the source to dist/, and bundles the workflows and the commands.
import { execFileSync } from 'node:child_process';
import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { bundlePrograms } from './bundle.mjs';

const root = fileURLToPath(new URL('../..', import.meta.url));
const require = createRequire(import.meta.url);
const { bundleWorkflowCode, DefaultLogger } = require('@temporalio/worker');

rmSync(join(root, 'dist'), { recursive: true, force: true });
try {
  const tsc = join(dirname(require.resolve('typescript/package.json')), 'bin/tsc');
  execFileSync(process.execPath, [tsc, '--project', root], { stdio: 'inherit' });
} catch {
  process.exit(1);
}
for (const bin of Object.values(require('../../package.json').bin)) chmodSync(join(root, bin), 0o755);

const workflowsPath = join(root, 'dist/workflows/index.js');
const { code } = await bundleWorkflowCode({ workflowsPath, logger: new DefaultLogger('ERROR') });
// The worker insists on a source map and parses it at every start, which costs more than the readable code is worth.
const emptyMap = JSON.stringify({ version: 3, file: 'workflows.bundle.js', sources: [], names: [], mappings: '' });
const bundle = code.replace(/(sourceMappingURL=data:application\/json[^,]*,)\S+\s*$/, `$1${btoa(emptyMap)}`);
writeFileSync(join(root, 'dist/workers/workflows.bundle.js'), bundle);
await bundlePrograms();
