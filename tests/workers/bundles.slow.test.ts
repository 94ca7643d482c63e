import { execFileSync } from 'node:child_process';
import { join } from 'node:path';

test("once the commands are loaded, users' like objects still share their shape in V8", () => {
  const script = `require(process.argv[1]).loadBundle('programs').rehearse().then(() => {
    const [first, second] = JSON.parse('[[{"ebike":1}],[{"ebike":2}]]').flat();
    console.log(%HaveSameMap(first, second));
  })`;
  const bundles = join(__dirname, '../../dist/workers/bundles.js');
  expect(String(execFileSync(process.execPath, ['--allow-natives-syntax', '-e', script, bundles]))).toBe('true\n');
});
