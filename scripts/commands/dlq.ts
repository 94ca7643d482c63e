import type { Command } from 'commander';
import { defineDiscard } from './dlq/discard';
import { defineExport } from './dlq/export';
import { defineList } from './dlq/list';
import { defineReplay } from './dlq/replay';
import { defineShow } from './dlq/show';

export function define(program: Command): void {
  const dlq = program.command('dlq').description('look at dead letters, fix and replay them, or discard them');
  for (const defineOne of [defineList, defineShow, defineExport, defineReplay, defineDiscard]) defineOne(dlq);
}
