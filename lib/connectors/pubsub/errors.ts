import { codeOf, DaybookError, JobError, messageOf, TransientError } from '../../core/errors';
import { SIGN_IN, signInFailure } from '../google/credentials';
import { isPassingGrpcTrouble, STATUS } from '../google/grpc';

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
  if (isPassingGrpcTrouble(error)) return new TransientError(problem);
  return new JobError(`${problem} ${REMEDIES[codeOf(error)] ?? ''}`.trim());
}
