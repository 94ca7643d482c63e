import { spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { provisionMariadb } from '../servers/mariadb';
import { describeWith } from '../servers/provision';
import { describeWithPubsub } from '../servers/pubsub';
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

function expectToSurvive(fault) {
  const run = chaos('--faults', '1', '--only', fault);
  expect(run).toEqual({ status: 0, text: expect.stringContaining('1 faults survived, 0 did damage') });
}

test('a short seeded run of faults loses and doubles nothing', () => {
  const only = '^days parquet: .* when (commit|moving)';
  expect(chaos('--faults', '6', '--lanes', '3', '--only', only)).toEqual({
    status: 0,
    text: expect.stringContaining('6 faults survived, 0 did damage'),
  });
});

test('a fault strikes at each of the nine points of a date', () => {
  const { status, text } = chaos('--faults', '9', '--lanes', '2', '--only', '^days parquet: second command');
  expect([status, new Set(text.match(/(?<=^ok .* when )[^,]+/gm)).size]).toEqual([0, 9]);
});

test.each(['deletes', 'history'])(
  'a worker that is killed between keeping %s and committing changes nothing',
  (keyed) => expectToSurvive(`${keyed} parquet: kill worker when staged`),
);

test.each(['hours parquet', 'delivery file'])('%s: a write that is repeated after its commit changes nothing', (lane) =>
  expectToSurvive(`${lane}: full disk when committed`),
);

describeWithPubsub()('in a stream', () => {
  test('messages that come again after they have landed are not doubled', () =>
    expectToSurvive('stream parquet: full disk when landed'));
});

describeWithMinio()('on S3', () => {
  test('a worker that is killed while it moves files loses and doubles nothing', () =>
    expectToSurvive('s3-parquet: kill worker when moving'));
});

test('with idempotence switched off, the same check reports the damage', () => {
  const run = chaos('--faults', '1', '--only', '^days parquet: full disk when committed', '--broken', 'idempotence');
  expect(run).toEqual({ status: 1, text: expect.stringMatching(/DAMAGED.*\n.*wanted.*\n.*found {2}\{"rows"/) });
});

describeWith('MariaDB', provisionMariadb)('with fencing switched off', () => {
  test('a stalled write puts its old rows over newer ones, and the check reports that', () => {
    const { status, text } = chaos('--faults', '1', '--only', 'days mysql: stall write', '--broken', 'fencing');
    const versionsIn = (state) => {
      const { rows } = JSON.parse(new RegExp(`^ +${state} +(.*)`, 'm').exec(text)[1]);
      return [...new Set([...rows.all, ...rows.last].map((row) => row.split(' ')[2]))].sort();
    };
    // The old input has version 0, the new input 1, and a fixed row 9.
    expect([status, versionsIn('wanted'), versionsIn('found')]).toEqual([1, ['1', '9'], ['0', '1', '9']]);
  });
});
