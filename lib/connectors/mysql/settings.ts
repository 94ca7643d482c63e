import { z } from 'zod';
import { flag, text } from '../../core/schema/values';
import { serverKeys } from '../databases/settings';

export const mysqlSettings = z.strictObject({
  type: z.literal('mysql').describe('MySQL or MariaDB.'),
  ...serverKeys,
  socket: text.optional().describe("The server's Unix socket, instead of a host and port."),
  allow_public_key_retrieval: flag
    .optional()
    .describe("Without TLS, trust the key that MySQL sends to encrypt the password. By default, only this machine's."),
});
export type MysqlSettings = z.output<typeof mysqlSettings>;
