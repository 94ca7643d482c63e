import { codeOf, DaybookError, JobError, messageOf, TransientError } from '../../core/errors';
import { SIGN_IN, signInFailure } from '../google/credentials';
import { isPassingHttpTrouble } from '../google/retry';
import { STAGING_PREFIX } from './names';

/** Several of these come with HTTP 400 or 403, so the status alone does not tell. */
const TRANSIENT_REASONS =
  /^(backendError|internalError|rateLimitExceeded|tableUnavailable|job(Backend|Internal)Error|jobRateLimitExceeded)$/;
// "failed to commit" is the emulator's wording.
const CONFLICT = /concurrent update|could not serialize access|too many DML statements|failed to commit/i;
/** Two attempts at one write share a staging table, and the first to end drops it. */
const LOST_STAGING = new RegExp(`not found: table \\S*${STAGING_PREFIX}`, 'i');

const reasonOf = (error: unknown): string => (error as { errors?: { reason?: string }[] })?.errors?.[0]?.reason ?? '';

/** Another transaction changed the same table, and BigQuery cancelled this one. */
export const isConflict = (error: unknown): boolean => CONFLICT.test(messageOf(error));

function remedyFor(error: unknown): string {
  const message = messageOf(error);
  const reason = reasonOf(error);
  if (/not found: table/i.test(message)) return 'Check its name, written as dataset.table or project:dataset.table.';
  if (/not found in location|different locations/i.test(message)) {
    return "Check the dataset's name, and that the connection's location is the dataset's.";
  }
  if (/not found: dataset/i.test(message)) return 'Check its name, or create it with "bq mk --dataset".';
  if (/invalid field name/i.test(message)) return "Rename the column in the output's sql.";
  if (/unable to detect a project/i.test(message)) return 'Give the connection a project.';
  if (reason === 'quotaExceeded') return 'Run the date again when the quota has refilled, or ask Google to raise it.';
  if (reason === 'billingNotEnabled') return 'Enable billing: the BigQuery sandbox runs no transactions.';
  if (reason === 'accessDenied') {
    return 'Grant the account roles/bigquery.jobUser on the project, and on the dataset roles/bigquery.dataViewer to read or dataEditor to write.';
  }
  return codeOf(error) === '401' ? SIGN_IN : '';
}

export function explainBigquery(error: unknown): Error {
  if (error instanceof DaybookError || (error instanceof Error && error.name === 'AbortError')) return error;
  const problem = `BigQuery: ${messageOf(error).trim().replace(/\.$/, '')}.`;
  const isBusy = TRANSIENT_REASONS.test(reasonOf(error)) || isConflict(error);
  if (isBusy || LOST_STAGING.test(problem) || isPassingHttpTrouble(error)) return new TransientError(problem);
  return signInFailure(error) ?? new JobError(`${problem} ${remedyFor(error)}`.trim());
}
