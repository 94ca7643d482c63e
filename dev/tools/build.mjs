// Compiles the source to dist/, and bundles the workflows and the console's script.
import { execFileSync } from 'node:child_process';
import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

const root = fileURLToPath(new URL('../..', import.meta.url));
const BROWSER = join(root, 'lib/pages/browser');
const require = createRequire(import.meta.url);
const { bundleWorkflowCode, DefaultLogger } = require('@temporalio/worker');

rmSync(join(root, 'dist'), { recursive: true, force: true });
try {
  const tsc = join(dirname(require.resolve('typescript/package.json')), 'bin/tsc');
  for (const project of [root, BROWSER])
    execFileSync(process.execPath, [tsc, '--project', project], { stdio: 'inherit' });
} catch {
  process.exit(1);
}
for (const bin of Object.values(require('../../package.json').bin)) chmodSync(join(root, bin), 0o755);

await build({
  entryPoints: [join(BROWSER, 'console.tsx')],
  outfile: join(root, 'dist/workers/service/console/script.bundle.js'),
  bundle: true,
  minify: true,
  banner: {
    js: `/* Includes Preact.\n${readFileSync(join(dirname(require.resolve('preact/package.json')), 'LICENSE'))}*/`,
  },
});

const { code } = await bundleWorkflowCode({
  workflowsPath: join(root, 'dist/workflows/index.js'),
  logger: new DefaultLogger('ERROR'),
  // The worker parses the source map at each start, so it holds no source text. Its paths are relative to the package.
  webpackConfigHook: (config) => ({
    ...config,
    context: root,
    devtool: 'inline-nosources-source-map',
    output: { ...config.output, devtoolModuleFilenameTemplate: '[resource-path]' },
  }),
});
writeFileSync(join(root, 'dist/workers/workflows.bundle.js'), code);
