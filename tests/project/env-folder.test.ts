import { Project } from '../../lib/project/project';
import { ProjectFolder } from '../support/project';

test('a folder named .env is passed over', () => {
  const { dir } = new ProjectFolder().write({ '.env/pyvenv.cfg': 'home = /usr/bin' });
  expect(new Project(dir, { A: '1' }).environment.values).toEqual({ A: '1' });
});
