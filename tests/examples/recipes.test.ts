import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { validateJobs } from '../../lib/pipeline/validate';
import { Sandbox } from '../support/sandbox';

test('the recipes make a valid project', async () => {
  const page = readFileSync(join(__dirname, '../../docs/recipes.md'), 'utf8');
  const files = [...page.matchAll(/^```yaml\n# (\S+)\n(.*?)^```/gms)].map(([, name, text]) => [name, text]);
  const sandbox = new Sandbox().write({ ...Object.fromEntries(files), '.env': 'DESK_TOKEN=a-token' });
  const { project } = await sandbox.context();
  expect(project.jobNames()).toEqual(['confirmations', 'payments', 'tickets']);
  expect(await validateJobs(project, project.jobNames())).toEqual({ problems: [], warnings: [] });
});
