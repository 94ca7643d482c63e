import { z } from 'zod';
import { flag, text, whole } from '../../core/schema/values';

export const sftpSettings = z.strictObject({
  type: z.literal('sftp').describe('An SFTP server, to read files from or deliver them to.'),
  host: text.describe("The server's name or address."),
  port: whole(1, 65_535).default(22).describe('Its port.'),
  user: text.describe('The user to log in as.'),
  password: text.optional().describe("The user's password."),
  private_key: text.optional().describe("A file with the user's private key."),
  passphrase: text.optional().describe('The passphrase of `private_key`.'),
  known_hosts: text.default('~/.ssh/known_hosts').describe("The file that holds the server's host key."),
  legacy_algorithms: flag.optional().describe('Also offer SHA-1 key exchange and CBC ciphers, for an old server.'),
});
export type SftpSettings = z.output<typeof sftpSettings>;
