/** A failure of Temporal's, known by its shape since `lib/` does not import Temporal. */
export interface FailureCause extends Error {
  type?: string;
  details?: unknown[];
}

/** The failure under Temporal's wrappers, such as "Activity task failed". */
export function causeOf(error: unknown): FailureCause {
  const { name, cause } = error as Error;
  return cause && name !== 'ApplicationFailure' ? causeOf(cause) : (error as Error);
}

/** What a failure of this type carries, as `RunFailed` carries the run's result. Undefined for any other failure. */
export function detailOf<Detail>(error: unknown, type: string): Detail | undefined {
  const cause = causeOf(error);
  return cause.type === type ? (cause.details?.[0] as Detail) : undefined;
}
