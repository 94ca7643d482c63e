import { z } from 'zod';
import type { ConnectionSettings } from '../core/schema/project';
import { bigquery } from './bigquery';
import type { Connector } from './connector';
import { gcs } from './gcs';
import { http } from './http';
import { iceberg } from './iceberg';
import { mongodb } from './mongodb';
import { mysql } from './mysql';
import { postgres } from './postgres';
import { pubsub } from './pubsub';
import { s3 } from './s3';
import { sftp } from './sftp';

/** Every kind of connection, by its `type`. */
export const CONNECTORS: Record<string, Connector> = {
  bigquery,
  gcs,
  http,
  iceberg,
  mongodb,
  mysql,
  postgres,
  pubsub,
  s3,
  sftp,
};

export const connectorOf = ({ type }: ConnectionSettings): Connector => CONNECTORS[type] as Connector;

/** A table's target starts with its connection's type, as in `mysql://host/shop/orders`. A path has no connector. */
export const connectorOfTarget = (target: string): Connector | undefined =>
  CONNECTORS[/^(\w+):\/\//.exec(target)?.[1] ?? ''];

export const connectionSchema = z.discriminatedUnion(
  'type',
  Object.values(CONNECTORS).map((connector) => connector.settings) as [z.ZodObject],
) as unknown as z.ZodType<ConnectionSettings>;
