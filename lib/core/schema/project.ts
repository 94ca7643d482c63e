import { z } from 'zod';
import { alertProjectKeys } from './alerts';
import { environmentProjectKeys } from './environments';
import { modelProjectKeys } from './models';
import { flag, name, text, timezone } from './values';

const temporal = z.strictObject({
  address: text
    .optional()
    .describe('`host:port` of a cluster (or `TEMPORAL_ADDRESS`). Without it, a local server runs.'),
  namespace: text.optional().describe('By default `TEMPORAL_NAMESPACE`, then `default`.'),
  api_key: text.optional().describe('An API key (or `TEMPORAL_API_KEY`). It turns TLS on.'),
  tls: flag.optional().describe('Whether to use TLS (or `TEMPORAL_TLS`).'),
  ca_cert: text.optional().describe("A file with the server's CA (or `TEMPORAL_TLS_SERVER_CA_CERT_PATH`)."),
  client_cert: text.optional().describe('A file with the client certificate (or `TEMPORAL_TLS_CLIENT_CERT_PATH`).'),
  client_key: text.optional().describe('A file with its key (or `TEMPORAL_TLS_CLIENT_KEY_PATH`).'),
  server_name: text.optional().describe('The name in the server certificate (or `TEMPORAL_TLS_SERVER_NAME`).'),
  ui: text.optional().describe("The address of the cluster's Web UI, for links."),
});

/** The schema of `daybook.yaml`, given that of a connection, which the connectors supply. */
export const projectSchema = <Connection extends z.ZodType>(connection: Connection) =>
  z.strictObject({
    timezone: timezone.default('UTC').describe("The zone of a job's days, unless it names its own."),
    temporal: temporal.default({}).describe('A Temporal cluster to use.'),
    state: text
      .default('.daybook/ledger.db')
      .describe('The ledger: a SQLite file, or a `mysql://` URL when machines share it (or `DAYBOOK_STATE`).'),
    staging: text
      .default('.daybook/staging')
      .describe('Where input lands and results wait: a folder, or `s3://` or `gs://` when machines share it.'),
    connections: z.record(name, connection).default({}).describe('Outside systems, by name.'),
    vars: z.record(z.string(), z.unknown()).default({}).describe("Values for the models' `var()`."),
    ...modelProjectKeys,
    ...alertProjectKeys,
    ...environmentProjectKeys,
  });

export type ConnectionSettings = { type: string } & Record<string, unknown>;
export type Settings = z.output<ReturnType<typeof projectSchema<z.ZodType<ConnectionSettings>>>>;
