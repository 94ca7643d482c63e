import { codeOf, DaybookError, isTransient, JobError, messageOf, TransientError } from '../../core/errors';

const PASSING = /^(TimeoutError|RequestTimeout|SlowDown|InternalError|ExpiredToken|ConditionalRequestConflict)$/;
const LOST_CONNECTION = /^(ENOTFOUND|ERR_STREAM_PREMATURE_CLOSE)$/;
const CHECK_KEYS = "Check the connection's access_key_id and secret_access_key.";
const CHECK_REGION = "Set the connection's region, or AWS_REGION, to that of the bucket.";

/** By the error's name, or else by its status: the answer to a HEAD request has no name. */
const REMEDIES: Record<string, string> = {
  CredentialsProviderError: 'Add a connection of type s3 with access_key_id and secret_access_key, or set AWS_PROFILE.',
  InvalidAccessKeyId: CHECK_KEYS,
  SignatureDoesNotMatch: CHECK_KEYS,
  RequestTimeTooSkewed: "Set this machine's clock.",
  NoSuchBucket: 'Check the name of the bucket, or create it.',
  AuthorizationHeaderMalformed: CHECK_REGION,
  301: CHECK_REGION,
  403: 'Check the credentials. Reading needs s3:ListBucket and s3:GetObject; writing also s3:PutObject and s3:DeleteObject.',
};

export const statusOf = (error: unknown): number =>
  (error as { $metadata?: { httpStatusCode?: number } }).$metadata?.httpStatusCode ?? 0;

export function explainS3(error: unknown, where = 'S3'): Error {
  if (error instanceof DaybookError || (error as Error).name === 'AbortError') return error as Error;
  const [{ name }, status] = [error as Error, statusOf(error)];
  const reason = messageOf(error).replace(/^UnknownError$/, `the server answered ${status}`);
  const problem = `${where}: ${reason.trim().replace(/\.$/, '')}.`;
  const isBusy = status === 408 || status === 429 || (status >= 500 && status !== 501);
  if (isBusy || isTransient(error) || PASSING.test(name) || LOST_CONNECTION.test(codeOf(error))) {
    return new TransientError(problem);
  }
  const remedy = reason === 'Region is missing' ? CHECK_REGION : (REMEDIES[name] ?? REMEDIES[status]);
  return new JobError(remedy ? `${problem} ${remedy}` : problem);
}
