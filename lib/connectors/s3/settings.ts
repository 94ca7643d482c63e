import { z } from 'zod';
import { text } from '../../core/schema/values';

// The SDK quotes a header that it cannot send, so a key with a stray line end is refused here.
const key = text.refine((value) => /^[!-~]+$/.test(value), 'it holds no spaces or line ends');

export const s3Settings = z
  .strictObject({
    type: z.literal('s3').describe('Amazon S3, or a server that speaks its protocol.'),
    region: text
      .optional()
      .describe("By default, that of the machine's AWS settings, or `us-east-1` with an `endpoint`."),
    endpoint: z
      .url({ protocol: /^https?$/, error: 'write the endpoint as a URL, such as http://127.0.0.1:9000' })
      .optional()
      .describe("The URL of a server other than Amazon's."),
    path_style: z
      .boolean()
      .optional()
      .describe("Names the bucket in the URL's path instead of its host. It is on when there is an `endpoint`."),
    access_key_id: key.optional().describe('Without it, the AWS SDK finds the credentials.'),
    secret_access_key: text.optional().describe('Goes with `access_key_id`.'),
    session_token: key.optional().describe('Goes with a temporary `access_key_id`.'),
  })
  .refine(
    (it) => (it.access_key_id ? !!it.secret_access_key : !it.secret_access_key && !it.session_token),
    'give both access_key_id and secret_access_key, or neither',
  );

export type S3Settings = z.output<typeof s3Settings>;
