import { DAY } from '../support/project';
import { Sandbox } from '../support/sandbox';

// A connector is one folder and one line in the registry. This one reads the text of its own key, `say`, as a row.
jest.mock('../../lib/connectors/registry', () => {
  const { z } = require('zod');
  const { writeFileSync } = require('node:fs');
  const registry = jest.requireActual('../../lib/connectors/registry');
  const reader = ({ say }) => ({
    async land(_day, { folder }) {
      writeFileSync(`${folder}/0`, JSON.stringify({ said: say }));
      return { files: [{ name: say, path: `${folder}/0`, format: 'jsonl' }] };
    },
  });
  registry.CONNECTORS.echo = {
    settings: z.strictObject({ type: z.literal('echo') }),
    sourceKeys: { say: z.string().optional().describe('What to say.') },
    reads: ['say'],
    writes: [],
    open: async () => ({ reader, explain: (error) => error }),
  };
  return { ...registry, connectionSchema: registry.CONNECTORS.echo.settings };
});

const project = (source) =>
  new Sandbox()
    .write({ 'daybook.yaml': { connections: { echo: { type: 'echo' } } } })
    .job('j', { end_date: '2024-03-03', params: { who: 'all' }, source: { path: undefined, ...source } });

test("a connector's own key takes params and the date, and makes every date owed", async () => {
  const sandbox = project({ connection: 'echo', say: 'hello {who} on {date:%A}' });
  await sandbox.run('j', DAY);
  expect(await sandbox.rows('j')).toEqual([['hello all on Friday']]);
  expect(await sandbox.select('j', { kind: 'catchup' })).toEqual(['2024-03-02', '2024-03-03']);
});

test.each([
  [{ say: 'hello' }, 'say needs a connection'],
  [{ connection: 'echo', table: 't' }, 'takes say, not table'],
  [{ connection: 'echo', say: 'hello', table: 't' }, 'table and say cannot go together'],
])('its key is checked like any other: %j', async (source, problem) => {
  const { project: files } = await project(source).context();
  expect(() => files.outline('j')).toThrow(problem);
});
