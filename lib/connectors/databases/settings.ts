import { z } from 'zod';
import { duration, flag, text, whole } from '../../core/schema/values';

export const USUAL_CONNECT_TIMEOUT = '10s';

const blankAsAbsent = <Schema extends z.ZodType>(schema: Schema) =>
  z.preprocess((value) => (value === '' || value === null ? undefined : value), schema.optional());

const tls = z.preprocess(
  (value) => {
    const { success, data } = flag.safeParse(value);
    return success ? { enabled: data } : value;
  },
  z.strictObject({
    enabled: flag.default(true).describe('Whether to encrypt the connection.'),
    verify: z
      .union([flag, z.literal('ca')], { error: 'write true, false or ca' })
      .default(true)
      .describe(
        "Whether to check the server's certificate and name. `ca` checks only that the authority in `ca` signed it.",
      ),
    ca: text.optional().describe("A PEM file of the authority that signed the server's certificate."),
    cert: text.optional().describe("A PEM file of the client's certificate."),
    key: text.optional().describe("A PEM file of the client's private key."),
  }),
);

/** The settings that every database server takes. */
export const serverKeys = {
  url: text.optional().describe('The address, as `scheme://user:password@host:port/database`. The other keys win.'),
  host: text.optional().describe("The server's name or address; `localhost` by default."),
  port: blankAsAbsent(whole(1, 65_535)).describe("The server's port, when it is not the usual one."),
  user: blankAsAbsent(text).describe('The user to log in as.'),
  password: blankAsAbsent(text).describe('Its password. Write `${VAR}` to keep it out of the file.'),
  database: text.optional().describe('The database that holds the tables or collections.'),
  tls: tls.optional().describe('`true`, `false`, or the certificates to use.'),
  connect_timeout: duration
    .default(USUAL_CONNECT_TIMEOUT)
    .describe('How long to wait for the server to answer a new connection.'),
  max_connections: blankAsAbsent(whole(1)).describe(
    'The most steps of one process that use the server at once. Others wait.',
  ),
  stall_timeout: duration.default('30s').describe('How long a commit may stay silent before its lock is taken away.'),
};
export type ServerSettings = z.output<z.ZodObject<typeof serverKeys>>;
