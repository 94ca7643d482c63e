import { constants } from 'node:fs';
import { copyFile, mkdtemp } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { codeOf, JobError } from '../../core/errors';
import { checksumOf } from '../../storage/disk';
import type { Node } from '../graph/nodes';

/** By each seed's file. */
export type SeedChecksums = Record<string, string>;

/** Undefined when none of the nodes is a seed. */
export async function seedChecksums(projectDir: string, nodes: Node[]): Promise<SeedChecksums | undefined> {
  const checksums: [string, string][] = [];
  for (const { kind, file } of nodes)
    if (kind === 'seed') checksums.push([file, await checksumOf(join(projectDir, file))]);
  return checksums.length > 0 ? Object.fromEntries(checksums) : undefined;
}

/** A private copy of a seed, which is known to be the one that was planned. A run of version 0.1 has no checksums. */
export async function plannedSeed(projectDir: string, file: string, planned: SeedChecksums, scratch: string) {
  const refuse = (what: string) =>
    new JobError(`the seed ${what} since this run began, so it was not built. Run "daybook models build" again.`);
  const copy = join(await mkdtemp(join(scratch, 'planned-')), basename(file));
  await copyFile(join(projectDir, file), copy, constants.COPYFILE_FICLONE).catch((error) => {
    throw codeOf(error) === 'ENOENT' ? refuse('has been removed') : error;
  });
  if (planned[file] !== undefined && planned[file] !== (await checksumOf(copy))) throw refuse('has changed');
  return copy;
}
