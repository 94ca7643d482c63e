import type { Command } from 'commander';
import { definePublish } from './publish';
import { defineRebuild } from './rebuild';
import { defineStart } from './start';
import { defineStatus } from './status';
import { defineStop } from './stop';

export function define(program: Command): void {
  const stream = program.command('stream').description('run a job that reads a Pub/Sub subscription');
  for (const defineOne of [defineStart, defineStop, defineStatus, defineRebuild, definePublish]) defineOne(stream);
}
