// What every benchmark shares: running a command for its time and memory, and repeating it for a median.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const DAYBOOK = fileURLToPath(new URL('../../dist/scripts/daybook.js', import.meta.url));

const SAMPLE_MS = 200;
const LONG_RUN_SECONDS = 60;
/** A run of Daybook is killed, and its benchmark fails, if its processes together pass this. */
export const CAP_MEGABYTES = 2048;

/** A file about a process, which is empty once it has ended. */
function about(pid, name) {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'latin1');
  } catch {
    return '';
  }
}

/** Each process, with its parent and resident kilobytes. `ps` would take a twentieth of a core from what is measured. */
function processes() {
  if (process.platform === 'linux') {
    return readdirSync('/proc')
      .filter((name) => /^\d+$/.test(name))
      .map((pid) => ({
        pid: Number(pid),
        parent: Number(/.*\) \S (\d+)/s.exec(about(pid, 'stat'))?.[1]),
        kilobytes: () => Number(/^VmRSS:\s*(\d+)/m.exec(about(pid, 'status'))?.[1] ?? 0),
      }));
  }
  const lines = execFileSync('ps', ['-A', '-o', 'pid=,ppid=,rss='], { encoding: 'utf8' }).trim().split('\n');
  return lines
    .map((line) => line.trim().split(/\s+/).map(Number))
    .map(([pid, parent, kilobytes]) => ({ pid, parent, kilobytes: () => kilobytes }));
}

/** A process and all that it started. */
function familyOf(root) {
  const all = processes();
  const family = all.filter(({ pid }) => pid === root);
  for (const member of family) family.push(...all.filter(({ parent }) => parent === member.pid));
  return family;
}

/** Runs a command to its end. Gives its wall `seconds`, the peak `megabytes` of all its processes, and its `stdout`. */
export async function measure(program, args, { cap = Number.POSITIVE_INFINITY, ...options } = {}) {
  const started = performance.now();
  const child = spawn(program, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
  const seen = { stdout: '', stderr: '', megabytes: 0 };
  for (const name of ['stdout', 'stderr']) {
    child[name]?.setEncoding('utf8').on('data', (text) => {
      seen[name] += text;
    });
  }
  const sampler = setInterval(() => {
    const family = familyOf(child.pid);
    seen.megabytes = Math.max(seen.megabytes, family.reduce((sum, { kilobytes }) => sum + kilobytes(), 0) / 1024);
    if (seen.megabytes <= cap) return;
    clearInterval(sampler);
    for (const { pid } of family) process.kill(pid, 'SIGKILL');
  }, SAMPLE_MS);
  const [code] = await once(child, 'close').finally(() => clearInterval(sampler));
  if (seen.megabytes > cap) throw new Error(`${args.join(' ')} was killed for holding over ${cap} MB`);
  if (code !== 0) throw new Error(`${program} ${args.join(' ')} ended with ${code}:\n${seen.stderr.slice(-2000)}`);
  return { seconds: (performance.now() - started) / 1000, megabytes: seen.megabytes, stdout: seen.stdout };
}

export const daybook = (dir, args, options) =>
  measure(process.execPath, [DAYBOOK, ...args], { cwd: dir, cap: CAP_MEGABYTES, ...options });

export const medianOf = (values) => values.toSorted((a, b) => a - b)[(values.length - 1) >> 1];

function middleOf(results) {
  const middle = (key) => medianOf(results.map((result) => result[key]));
  return { seconds: middle('seconds'), megabytes: middle('megabytes'), runs: results.length };
}

/**
 * The median time and memory of each contender. They take turns, so that a slow spell of the machine falls on all.
 * A run that takes over a minute is not repeated.
 */
export async function medians(runs, contenders) {
  const results = contenders.map(() => []);
  for (let round = 0; round < runs; round++) {
    for (const [index, own] of results.entries())
      if (round === 0 || own[0].seconds < LONG_RUN_SECONDS) own.push(await contenders[index]());
  }
  return results.map(middleOf);
}

export const median = async (runs, contender) => (await medians(runs, [contender]))[0];

export function remove(dir, names) {
  for (const name of names) rmSync(join(dir, name), { recursive: true, force: true });
}

/** Does `work` in a temporary folder that holds `files`, and removes it after. */
export async function inFolder(files, work) {
  const dir = mkdtempSync(join(tmpdir(), 'daybook-bench-'));
  try {
    for (const [name, text] of Object.entries(files)) {
      mkdirSync(dirname(join(dir, name)), { recursive: true });
      writeFileSync(join(dir, name), text);
    }
    return await work(dir);
  } finally {
    rmSync(dir, { recursive: true, force: true });
  }
}

export const shown = ({ seconds, megabytes, runs }) =>
  `${seconds.toFixed(seconds < 10 ? 2 : 1)} s, ${Math.round(megabytes)} MB${runs === 1 ? ' (one run)' : ''}`;

/** The row for a peer that Daybook should beat `goal` times over. */
export function fasterThan({ name, goal }, ours, theirs) {
  const ratio = theirs.seconds / ours.seconds;
  const verdict = ratio >= 1 ? `is ${ratio.toFixed(1)}× as fast` : `takes ${(1 / ratio).toFixed(1)}× as long`;
  const figure = `${shown(theirs)}: Daybook ${verdict}`;
  return { work: `Beside ${name}`, figure, ...(goal && { goal: `${goal}×`, met: ratio >= goal }) };
}

/** The row for ten times the work: time may grow elevenfold, and memory `mostMemory` times. */
export function tenfold(work, small, large, mostMemory = 1.5) {
  const [time, memory] = [large.seconds / small.seconds, large.megabytes / small.megabytes];
  const figure = `${shown(large)}: ${time.toFixed(1)}× the time, ${memory.toFixed(2)}× the memory`;
  const met = time <= 11 && memory <= mostMemory && large.megabytes < CAP_MEGABYTES;
  return { work, figure, goal: `11× and ${mostMemory}×, under 2 GB`, met };
}

/** One of the tests' own modules that install and start a server. They are TypeScript, so it is compiled first. */
export async function importTestServer(name) {
  const entry = fileURLToPath(new URL(`../../tests/servers/${name}.ts`, import.meta.url));
  const outfile = fileURLToPath(new URL(`../../dist/bench/${name}.js`, import.meta.url));
  await (await import('esbuild')).build({
    entryPoints: [entry],
    outfile,
    bundle: true,
    platform: 'node',
    packages: 'external',
  });
  return createRequire(import.meta.url)(outfile);
}
