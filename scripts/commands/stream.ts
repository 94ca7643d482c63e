import type { Command } from 'commander';
import { definePublish } from './stream/publish';
import { defineRebuild } from './stream/rebuild';
import { defineStart } from './stream/start';
import { defineStatus } from './stream/status';
import { defineStop } from './stream/stop';

export function define(program: Command): void {
  const stream = program.command('stream').description('run a job that reads a Pub/Sub subscription');
  for (const defineOne of [defineStart, defineStop, defineStatus, defineRebuild, definePublish]) defineOne(stream);
}
