/** A failure whose message is written for the user: what, where and what to do. */
export class DaybookError extends Error {
  /** `detail` may quote rows, so it reaches the ledger and the terminal but never workflow history. */
  constructor(
    message: string,
    readonly detail?: string,
  ) {
    super(message);
  }
}

/** Wrong usage or configuration. Nothing ran. */
export class UsageError extends DaybookError {
  override name = 'UsageError';
}

/** A mistake in the job or in its data. Trying again would not help. */
export class JobError extends DaybookError {
  override name = 'JobError';
}

/** A source's input is not there. */
export class MissingInputError extends JobError {
  override name = 'MissingInputError';
}

/** Trouble that may pass, such as a lost connection. The activity is retried with backoff. */
export class TransientError extends DaybookError {
  override name = 'TransientError';
}

/** A step ran past its job's `timeout`. */
export class StepTimeoutError extends TransientError {}

/** Another run has taken over this date, so this one must start the date again. */
export class FencedError extends DaybookError {
  override name = 'FencedError';

  constructor(readonly token: number) {
    super('another run has taken over this date');
  }
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** The message with its detail, for the ledger and the terminal. */
export const fullMessageOf = (error: unknown): string =>
  error instanceof DaybookError && error.detail ? `${error.message}\n${error.detail}` : messageOf(error);

/** The `code` of a system or driver error. */
export const codeOf = (error: unknown): string => String((error as { code?: unknown } | null)?.code ?? '');

const NETWORK_TROUBLE = /^(ECONNRESET|ECONNREFUSED|ECONNABORTED|ETIMEDOUT|EPIPE|EAI_AGAIN|EHOSTUNREACH|ENETUNREACH)$/;
const MACHINE_TROUBLE = /^(EMFILE|ENFILE|EBUSY|EAGAIN|EIO|ESTALE|SQLITE_(BUSY|IOERR).*)$/;

export const isDiskFull = (error: unknown): boolean =>
  /^(ENOSPC|EDQUOT|SQLITE_FULL)$/.test(codeOf(error)) || messageOf(error).includes('No space left on device');

/** What is transient whatever the system; each connector adds its own cases. */
export const isTransient = (error: unknown): boolean =>
  error instanceof TransientError ||
  NETWORK_TROUBLE.test(codeOf(error)) ||
  MACHINE_TROUBLE.test(codeOf(error)) ||
  isDiskFull(error);

/** What JavaScript throws by itself. Drivers throw classes of their own, or add fields such as `code`. */
const BUILT_IN = /^(Type|Range|Reference|Syntax|URI|Eval)?Error$/;
const MISUSE_OF_NODE = /^ERR_(ASSERTION|INVALID_ARG_TYPE|OUT_OF_RANGE)$/;
/** DuckDB's errors are plain ones, told only by their words, such as "Conversion Error: …". */
const FROM_DUCKDB = /^(Failed to [\w ]+|(Error: )?[A-Z][\w ]* Error): /;

/** Whether this is a bug in Daybook: neither written for the user, nor from the system or a driver. */
export function isInternal(error: unknown): boolean {
  if (typeof error !== 'object' || error === null) return true;
  if (error instanceof DaybookError || isTransient(error)) return false;
  if (MISUSE_OF_NODE.test(codeOf(error))) return true;
  const { message, cause } = error as Error;
  const hasFields = Object.entries(error).some(([key, value]) => value !== undefined && !/^(message|stack)$/.test(key));
  if (!BUILT_IN.test(error.constructor?.name) || hasFields || FROM_DUCKDB.test(message)) return false;
  return cause === undefined || isInternal(cause);
}

export const stackOf = (error: unknown): string => String((error as Error | null)?.stack ?? error);
