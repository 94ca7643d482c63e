import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

/** Checks a source tree that holds these files. */
function check(files: Record<string, string>) {
  const root = mkdtempSync(join(tmpdir(), 'daybook-imports-'));
  try {
    for (const [name, text] of Object.entries(files)) {
      mkdirSync(dirname(join(root, name)), { recursive: true });
      writeFileSync(join(root, name), text);
    }
    const program = join(__dirname, '../../dev/tools/check-imports.mjs');
    const { status, stderr } = spawnSync(process.execPath, [program, root], { encoding: 'utf8' });
    return { status, stderr };
  } finally {
    rmSync(root, { recursive: true });
  }
}

test.each([
  ['an import', "import { a } from '../a';"],
  ['a type import', "import type { A } from '../a';"],
  ['an import over several lines', "import {\n  a,\n  type A,\n} from '../a';"],
  ['a re-export', "export * from '../a';"],
  ['a lazy import', "const lazy = () => import('../a.js');"],
])('a circle that is closed by %s fails, and is named', (_, text) => {
  const files = { 'lib/core/a.ts': "import './b';", 'lib/core/b.ts': "import './c';", 'lib/core/c/index.ts': text };
  expect(check(files)).toEqual({
    status: 1,
    stderr: 'import circle: lib/core/a.ts -> lib/core/b.ts -> lib/core/c/index.ts -> lib/core/a.ts\n',
  });
});

test('two paths to one file are no circle', () => {
  const files = {
    'lib/core/a.ts': "import './b';\nimport './c';",
    'lib/core/b.ts': "import './c';",
    'lib/core/c.ts': '',
  };
  expect(check(files)).toEqual({ status: 0, stderr: '' });
});

test('an import from a higher layer fails', () => {
  expect(check({ 'lib/core/a.ts': "import '../engine/b';", 'lib/engine/b.ts': '' })).toEqual({
    status: 1,
    stderr: 'lib/core/a.ts imports ../engine/b: lib/core may not import lib/engine\n',
  });
});
