import type { Connection } from '../connector';
import { BigqueryApi } from './api';
import { BigqueryDestination } from './destination';
import { explainBigquery } from './errors';
import { bigqueryOrigin } from './origin';
import type { BigquerySettings } from './settings';

export function bigquerySystem(settings: BigquerySettings, projectDir: string): Connection {
  const open = (signal?: AbortSignal) => BigqueryApi.open(settings, projectDir, signal);
  return {
    async check() {
      const warehouse = await open();
      await warehouse.run('select 1');
      return `BigQuery project ${warehouse.client.projectId}`;
    },
    explain: explainBigquery,
    origin: (source) => bigqueryOrigin(open, source),
    destination: (output) => new BigqueryDestination(open, output),
  };
}
