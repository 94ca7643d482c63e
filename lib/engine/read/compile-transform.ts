import { readFileSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import type { BuildFailure } from 'esbuild';
import { digest } from '../../core/digest';
import { UsageError } from '../../core/errors';

/** A transform and the files that it imports, as one CommonJS text that is the same on every machine. */
export async function compileTransform(file: string): Promise<{ code: string; sourceDigest: string }> {
  const { build } = await import('esbuild');
  const folder = resolve(dirname(file));
  try {
    const { outputFiles, metafile } = await build({
      absWorkingDir: folder,
      entryPoints: [`./${basename(file)}`],
      bundle: true,
      packages: 'external',
      platform: 'node',
      format: 'cjs',
      target: 'node20',
      supported: { 'dynamic-import': false },
      // Otherwise a tsconfig.json anywhere above the project would change the result.
      tsconfigRaw: {},
      write: false,
      metafile: true,
      logLevel: 'silent',
    });
    const sources = Object.keys(metafile.inputs).map((name) => [name, readFileSync(join(folder, name), 'utf8')]);
    return { code: outputFiles.map(({ text }) => text).join(''), sourceDigest: digest(Object.fromEntries(sources)) };
  } catch (error) {
    const [first] = (error as BuildFailure).errors ?? [];
    if (!first) throw error;
    const { location, text } = first;
    throw new UsageError(
      location ? `${join(dirname(file), location.file)}:${location.line}: ${text}` : `${file}: ${text}`,
    );
  }
}
