import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { eventually } from '../support/processes';
import { DAY, ProjectFolder } from '../support/project';
import { useTemporal } from '../workflows/server';

const temporal = useTemporal();

/** The line of source that a stack's first frame in `folder` points at. */
function sourceLineOf(stack, folder) {
  const [, file, line] = new RegExp(`[ (/](${folder}/[\\w/-]+\\.ts):(\\d+):`).exec(stack);
  return readFileSync(join(__dirname, '../..', file), 'utf8').split('\n')[line - 1];
}

test("the stack of a command's internal error names the source's file and line", async () => {
  const project = new ProjectFolder().write({
    'break.cjs': "require('node:fs').appendFileSync = () => { throw new TypeError('broken'); };",
  });
  const { stderr } = await project.exits(1, 'init shop', { NODE_OPTIONS: '--require ./break.cjs' });
  expect(stderr).toContain('Internal error');
  expect(sourceLineOf(stderr, 'lib')).toContain('appendFileSync(');
});

test("the stack of a workflow's bug does too", async () => {
  const worker = await temporal.serve({ load: async () => null });
  const handle = await worker.start('date', 'broken', { job: 'j', date: DAY });
  const failed = await eventually(async () =>
    (await handle.fetchHistory()).events.find((event) => event.workflowTaskFailedEventAttributes),
  );
  await handle.terminate();
  expect(sourceLineOf(failed.workflowTaskFailedEventAttributes.failure.stackTrace, 'workflows')).toContain('loaded');
});
