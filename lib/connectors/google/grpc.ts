import { codeOf, isTransient } from '../../core/errors';

/** The gRPC status codes that mean something here. */
export const STATUS = { invalid: '3', deadline: '4', notFound: '5', denied: '7', signedOut: '16' } as const;
/** Cancelled, unknown, deadline exceeded, exhausted, aborted, internal and unavailable. */
const TRANSIENT = ['1', '2', '4', '8', '10', '13', '14'];

export const isPassingGrpcTrouble = (error: unknown): boolean =>
  isTransient(error) || TRANSIENT.includes(codeOf(error));
