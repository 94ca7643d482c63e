import { spawnSync } from 'node:child_process';
import { mkdirSync, readdirSync, utimesSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { Project } from '../../lib/project/project';
import { inScratch } from '../../lib/project/scratch';
import { scratch } from '../support/scratch';

test("a killed process's scratch folder is swept, and one that may be in use is kept", async () => {
  const project = new Project(scratch(), {});
  const parent = join(project.dir, '.daybook');
  mkdirSync(parent);
  const ended = spawnSync(process.execPath, ['--version']).pid;
  const leave = (name, changed = new Date()) => {
    mkdirSync(join(parent, name));
    writeFileSync(join(parent, name, 'rows.parquet'), '');
    utimesSync(join(parent, name), changed, changed);
    return name;
  };

  await inScratch(project, 'UTC', async ({ folder }) => {
    const inUse = basename(folder);
    leave(inUse.replace(`-${process.pid}-`, `-${ended}-`));
    leave('scratch-elsewhere-1-old', new Date(0));
    const kept = [inUse, leave(`scratch-elsewhere-${ended}-new`), leave('locks', new Date(0))];
    await inScratch(project, 'UTC', async () => {});
    expect(readdirSync(parent).sort()).toEqual(kept.sort());
  });
});
