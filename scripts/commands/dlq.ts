import type { Command } from 'commander';
import { defineDiscard } from './discard';
import { defineExport } from './export';
import { defineList } from './list';
import { defineReplay } from './replay';
import { defineShow } from './show';

export function define(program: Command): void {
  const dlq = program.command('dlq').description('look at dead letters, fix and replay them, or discard them');
  for (const defineOne of [defineList, defineShow, defineExport, defineReplay, defineDiscard]) defineOne(dlq);
}
