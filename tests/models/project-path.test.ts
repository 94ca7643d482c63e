import { join } from 'node:path';
import { Models } from './in-process';

test.each(['plain', 'a,b', 'id=7', '[x] *?'])(
  'external files are read from a project in the folder %s',
  async (name) => {
    const models = new Models({});
    models.dir = join(models.dir, name);
    const locations = { bare: 'package.json', glob: 'data/*.csv', call: "read_csv('data/one.csv')" };
    const tables = Object.entries(locations).map(([name, external_location]) => ({
      name,
      meta: { external_location },
    }));
    models.write({
      // The working directory has a file of this name too.
      'package.json': { id: 1 },
      'data/one.csv': 'id\n1\n',
      'models/sources.yml': { sources: [{ name: 'files', tables }] },
      'models/ones.sql': `{{ config(materialized='table') }}
      ${tables.map((table) => `from {{ source('files', '${table.name}') }} where id = 1`).join(' union all ')}`,
    });
    expect((await models.attempt()).ones).toMatchObject({ status: 'succeeded', rows: 3 });
  },
);
