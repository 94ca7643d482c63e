import { codeOf, DaybookError, isTransient, JobError, messageOf, TransientError } from '../../core/errors';
import { SIGN_IN, signInFailure } from '../google/credentials';

/** The gRPC status codes that mean something here. */
export const STATUS = { deadline: '4', notFound: '5', denied: '7', signedOut: '16' } as const;
/** Cancelled, unknown, deadline exceeded, exhausted, aborted, internal and unavailable. */
const TRANSIENT = ['1', '2', '4', '8', '10', '13', '14'];

const REMEDIES: Record<string, string> = {
  [STATUS.notFound]: 'Check its name and project, or create it with "gcloud pubsub".',
  [STATUS.denied]: 'Grant the account roles/pubsub.subscriber to read, or roles/pubsub.publisher to publish.',
  [STATUS.signedOut]: SIGN_IN,
};

export function explainPubsub(error: unknown, where = 'Pub/Sub'): Error {
  if (error instanceof DaybookError) return error;
  const reason = messageOf(error).replace(/^\d+ /, '').split('\n')[0] ?? '';
  const problem = `${where}: ${reason.trim().replace(/\.$/, '')}.`;
  const signIn = signInFailure(error);
  if (signIn) return signIn;
  if (isTransient(error) || TRANSIENT.includes(codeOf(error))) return new TransientError(problem);
  return new JobError(`${problem} ${REMEDIES[codeOf(error)] ?? ''}`.trim());
}
