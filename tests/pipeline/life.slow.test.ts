import fc from 'fast-check';
import { provisionPostgres, startPostgres } from '../servers/postgres';
import { describeWith } from '../servers/provision';
import { Life, lifeOptions, lives } from './life';

const MODES = [{ mode: 'append' }, { mode: 'merge', key: 'id' }, { mode: 'overwrite' }];

describeWith('PostgreSQL', provisionPostgres)('in a database', () => {
  let server;
  beforeAll(async () => (server = await startPostgres()));
  afterAll(() => server.stop());

  test("no command that succeeds loses or doubles a row of a table, whatever the project's life", () => {
    const settings = { connections: { db: { type: 'postgres', url: server.url } } };
    let tables = 0;
    const live = (life) => new Life({ connection: 'db', table: '{to}' }, settings, `t${++tables}`).live(life);
    return fc.assert(fc.asyncProperty(lives(MODES), live), lifeOptions(MODES));
  });
});
