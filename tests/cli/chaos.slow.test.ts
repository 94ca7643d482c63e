import { spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describeWithMinio } from '../servers/s3';

function chaos(...args) {
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    [join(__dirname, '../../dev/chaos/run.mjs'), '--built', ...args],
    { encoding: 'utf8' },
  );
  for (const [, folder] of stdout.matchAll(/kept in (.*)/g)) rmSync(folder, { recursive: true });
  return { status, text: stdout + stderr };
}

test('a short seeded run of faults loses and doubles nothing', () => {
  const only = '^parquet: .* when (commit|moving)';
  expect(chaos('--faults', '6', '--only', only)).toEqual({
    status: 0,
    text: expect.stringContaining('6 faults survived, 0 did damage'),
  });
});

test.each(['deletes', 'history'])(
  'a worker that is killed between keeping %s and committing changes nothing',
  (keyed) => {
    const run = chaos('--faults', '1', '--only', `${keyed} parquet: kill worker when staged`);
    expect(run).toEqual({ status: 0, text: expect.stringContaining('1 faults survived, 0 did damage') });
  },
);

describeWithMinio()('on S3', () => {
  test('a worker that is killed while it moves files loses and doubles nothing', () => {
    const run = chaos('--faults', '1', '--only', 's3-parquet: kill worker when moving');
    expect(run).toEqual({ status: 0, text: expect.stringContaining('1 faults survived, 0 did damage') });
  });
});

test('with idempotence switched off, the same check reports the damage', () => {
  const run = chaos('--faults', '1', '--only', '^parquet: full disk when committed', '--broken', 'idempotence');
  expect(run).toEqual({ status: 1, text: expect.stringMatching(/DAMAGED.*\n.*wanted.*\n.*found {2}\{"rows"/) });
});
