import type { Connection } from '../connector';
import { BigqueryApi } from './api';
import { explainBigquery } from './errors';
import { bigqueryReader, bound } from './reader';
import type { BigquerySettings } from './settings';
import { BigqueryWriter } from './writer';

export function bigqueryConnection(settings: BigquerySettings, projectDir: string): Connection {
  const open = (signal?: AbortSignal) => BigqueryApi.open(settings, projectDir, signal);
  return {
    async check() {
      const warehouse = await open();
      await warehouse.run('select 1');
      return `BigQuery project ${warehouse.client.projectId}`;
    },
    explain: explainBigquery,
    async execute(sql, day, signal) {
      const { query, parameters } = bound(sql, day);
      await (await open(signal)).run(query, parameters);
    },
    reader: (source) => bigqueryReader(open, source),
    writer: (output) => new BigqueryWriter(open, output),
  };
}
