import { z } from 'zod';
import { flag, text } from '../../core/schema/values';
import type { Connector } from '../connector';
import { serverKeys } from '../databases/settings';

const settings = z.strictObject({
  type: z.literal('mysql').describe('MySQL or MariaDB.'),
  ...serverKeys,
  socket: text.optional().describe("The server's Unix socket, instead of a host and port."),
  allow_public_key_retrieval: flag
    .optional()
    .describe("Without TLS, trust the key that MySQL sends to encrypt the password. By default, only this machine's."),
});
export type MysqlSettings = z.output<typeof settings>;

export const mysql: Connector<typeof settings> = {
  settings,
  reads: ['table', 'query'],
  writes: ['table'],
  open: async (given, projectDir) => (await import('./system.js')).openMysql(given, projectDir),
};
