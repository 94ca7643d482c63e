import { digest } from '../core/digest';
import { stackOf } from '../core/errors';
import type { ProjectContext } from '../project/context';

/** Keeps a bug's stack in the ledger. The message is fit for workflow history: the error's own words may quote a row. */
export async function keepInternalError({ project, ledger }: ProjectContext, step: string, error: unknown) {
  const stack = project.environment.redact(stackOf(error));
  const message =
    `internal error ${digest(stack, 8)} in the ${step} step. It is a bug in Daybook, not a mistake in the job. ` +
    "Please report it with its stack, which is in the worker's log.";
  // The log has the stack too, in case the ledger is what fails.
  await ledger.documents.put('internal-error', digest(message), stack).catch(() => undefined);
  return { message, stack };
}

/** The message of an internal error, followed by its stack. */
export async function withStack({ ledger }: ProjectContext, message: string): Promise<string> {
  const stack = await ledger.documents.get('internal-error', digest(message));
  return stack ? `${message}\n${stack}` : message;
}
