import { addAbortSignal } from 'node:stream';
import { type protos, v1 } from '@google-cloud/bigquery-storage';
import { grpc } from 'google-gax';
import { DaybookError, JobError, messageOf, TransientError } from '../../core/errors';
import { isPassingGrpcTrouble } from '../google/grpc';
import { requested } from '../google/retry';
import type { BigqueryApi, Row } from './api';
import { avroDecoder } from './avro-rows';
import { emulatorLogin } from './client';
import type { TableName } from './names';

type Block = protos.google.cloud.bigquery.storage.v1.IReadRowsResponse;

/** Each call is made once, since `requested` does the retrying. */
const ONE_TRY = { timeout: 60_000, retry: null };

function explain(error: unknown): Error {
  if (error instanceof DaybookError || (error instanceof Error && error.name === 'AbortError')) return error;
  const problem = `BigQuery's Storage Read API: ${messageOf(error).replace(/^\d+ |\.$/g, '')}.`;
  return isPassingGrpcTrouble(error) ? new TransientError(problem) : new JobError(problem);
}

function readClient({ client, settings }: BigqueryApi): v1.BigQueryReadClient {
  const url = settings.storage_endpoint === undefined ? undefined : new URL(settings.storage_endpoint);
  const isPlain = url?.protocol === 'http:';
  return new v1.BigQueryReadClient({
    projectId: client.projectId,
    ...(url && { apiEndpoint: url.hostname, port: Number(url.port || (isPlain ? 80 : 443)) }),
    // The casts are for the two versions of the library that signs in.
    ...(isPlain
      ? { sslCreds: grpc.credentials.createInsecure(), authClient: emulatorLogin() as never }
      : { auth: client.authClient as never }),
    // Otherwise a read would wait for ever on a connection that has gone dead.
    'grpc.keepalive_time_ms': 60_000,
  });
}

/**
 * Hands over a table's rows in order, through one stream of the Storage Read API. A stream that breaks is resumed
 * after the last row that came.
 */
export async function readThroughStorage(api: BigqueryApi, name: TableName, take: (rows: Row[]) => void) {
  const client = readClient(api);
  try {
    const request = {
      parent: `projects/${api.client.projectId}`,
      readSession: {
        table: `projects/${name.project}/datasets/${name.dataset}/tables/${name.table}`,
        dataFormat: 'AVRO' as const,
      },
      maxStreamCount: 1,
    };
    const [session] = await requested(() => client.createReadSession(request, ONE_TRY), explain);
    const decode = avroDecoder(session.avroSchema?.schema ?? '');
    for (const { name: readStream } of session.streams ?? []) {
      let offset = 0;
      await requested(async () => {
        const blocks = client.readRows({ readStream, offset });
        if (api.signal) addAbortSignal(api.signal, blocks);
        try {
          for await (const { avroRows } of blocks as AsyncIterable<Block>) {
            const rows = decode(Buffer.from(avroRows?.serializedBinaryRows ?? ''));
            take(rows);
            offset += rows.length;
          }
        } finally {
          blocks.cancel();
        }
      }, explain);
    }
  } finally {
    await client.close();
  }
}
