import { sourceSchema } from '../../lib/connectors/job-schema';
import { readParquet } from '../../lib/engine/sql';
import { startProxy } from '../servers/proxy';
import { D1, inWorkspace, linesOf, targetOf } from './conformance-target';

/** Runs a server, behind a fault proxy, for the enclosing `describe`, and gives ways to use its connector. */
export function serverUnderTest(connector, start) {
  const type = connector.settings.shape.type.value;
  const [place] = connector.writes;
  let server;
  let proxy;
  let system;
  let names = 0;

  const open = (settings = {}) => {
    const url = server.url.replace(`:${server.port}`, `:${proxy.port}`);
    return connector.open(connector.settings.parse({ type, url, ...settings }), '/');
  };

  beforeAll(async () => {
    server = await start();
    proxy = await startProxy(server.port);
    system = await open();
  });

  afterAll(async () => {
    await proxy?.stop();
    await server?.stop();
  });

  /** Lands a source. It gives the first file's types and rows, and the rows that were set aside as text. */
  function land(source, { date = D1, period, timezone = 'UTC', params = {}, columns = '*', from = system } = {}) {
    return inWorkspace(async (workspace) => {
      const { files } = await from
        .reader(sourceSchema.parse(source))
        .land({ date, period, timezone, params }, workspace);
      const [rows, aside] = files.map(({ path }) => `from ${readParquet(path)}`);
      const described = await workspace.session.describe(rows);
      return {
        types: Object.fromEntries(described.map(({ name, type }) => [name, type])),
        rows: await linesOf(workspace.session, rows, columns),
        aside: aside ? await linesOf(workspace.session, aside, columns) : [],
      };
    }, 'UTC');
  }

  return {
    open,
    land,
    server: () => server,
    proxy: () => proxy,
    sql: (text) => server.sql(text),
    /** The explained error of something that must fail. */
    failure: (attempt) =>
      attempt.then(
        () => Promise.reject(new Error('it did not fail')),
        (error) => system.explain(error),
      ),
    target: (name, settings = {}, to = system) =>
      targetOf((output) => to.writer(output), { [place]: name, ...settings }),
    /** A name for a new table or collection. */
    name: () => `target_${++names}`,
    subject: {
      open: (output, name) => system.writer({ ...output, [place]: name }),
      network: { proxy: () => proxy, explain: (error) => system.explain(error) },
    },
  };
}
