import { execFileSync } from 'node:child_process';
import { truncateSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { throughLoader } from '../../workers/server/elf-loader';
import { temporalBinary } from '../../workers/server/temporal-binary';
import { scratch } from '../support/scratch';

test('Temporal runs under its own name, also when the folder has been used before', async () => {
  const [program, folder] = [await temporalBinary(process.env, () => {}), scratch()];
  for (const _ of [1, 2]) {
    const [command, ...first] = throughLoader(program, folder);
    expect(basename(command)).toBe(basename(program));
    expect(execFileSync(command, [...first, '--version'], { encoding: 'utf8' })).toMatch(/^temporal version/);
  }
});

test('a small program, or a large one of another kind, is started as it is', () => {
  const folder = scratch();
  const large = join(folder, 'script');
  writeFileSync(large, '#!/bin/sh\n');
  truncateSync(large, 2 ** 28);
  for (const program of ['/bin/sh', large]) expect(throughLoader(program, folder)).toEqual([program]);
});
