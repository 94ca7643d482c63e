import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { commandReader } from '../../lib/connectors/command/reader';
import { ended, eventually } from '../support/processes';
import { scratch } from '../support/scratch';

function start(script, { signal, silenceMs } = {}) {
  const folder = scratch();
  const origin = commandReader(['sh', '-c', script], { cwd: folder, env: process.env }, silenceMs);
  const text = (name) => existsSync(join(folder, name)) && readFileSync(join(folder, name), 'utf8');
  const child = async () => (await eventually(() => text('child'))).trim();
  return { landing: origin.land({}, { folder, session: { signal } }), text, child };
}

test('output is read to its end, also from a child that outlasts the program', async () => {
  const { landing, text } = start('echo first; (sleep 0.2; seq 50000) &');
  expect((await landing).warnings).toBeUndefined();
  expect(text('0')).toMatch(/^first\n1\n.*\n50000\n$/s);
});

test('a program may be silent for as long as it runs, and ends with no warning', async () => {
  const { landing, text } = start('sleep 0.3; echo late', { silenceMs: 40 });
  expect([(await landing).warnings, text('0')]).toEqual([undefined, 'late\n']);
});

test.each([
  ['holds the output open', '', /held its output open/],
  ['has let go of the output', '>/dev/null', /left processes running/],
])('a child that %s is ended, with a warning', async (_what, redirect, warning) => {
  const { landing, text, child } = start(`sleep 600 ${redirect} & echo $! >child; echo row`, { silenceMs: 500 });
  expect([(await landing).warnings, text('0')]).toEqual([[expect.stringMatching(warning)], 'row\n']);
  await ended(await child());
});

test.each([
  [1, 'JobError'],
  [75, 'TransientError'],
])('exit %i is a %s, and ends the children', async (code, name) => {
  const { landing, child } = start(`sleep 600 & echo $! >child; echo why >&2; exit ${code}`);
  await expect(landing).rejects.toMatchObject({ name, message: expect.stringContaining(`${code}`), detail: 'why' });
  await ended(await child());
});

test('an abort ends even a child that ignores SIGTERM', async () => {
  const stop = new AbortController();
  const { landing, child } = start('trap "" TERM; sleep 600 & echo $! >child; wait', { signal: stop.signal });
  const pid = await child();
  stop.abort(new Error('cancelled'));
  await expect(landing).rejects.toThrow('cancelled');
  await ended(pid);
});

test('a program that is not there is named', async () => {
  const origin = commandReader(['./absent'], { cwd: scratch(), env: {} });
  await expect(origin.land({}, { folder: scratch(), session: {} })).rejects.toThrow('cannot run "./absent" (ENOENT)');
});
