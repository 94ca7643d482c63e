import { codeOf, DaybookError, JobError, messageOf, TransientError } from '../../core/errors';
import { SIGN_IN, signInFailure } from '../google/credentials';
import { isPassingHttpTrouble } from '../google/retry';
import { STAGING_PREFIX } from './names';

/** Several of these come with HTTP 400 or 403, so the status alone does not tell. */
const TRANSIENT_REASONS =
  /^(backendError|internalError|rateLimitExceeded|tableUnavailable|job(Backend|Internal)Error|jobRateLimitExceeded)$/;
// "failed to commit" is the emulator's wording.
const CONFLICT = /concurrent update|could not serialize access|too many DML statements|failed to commit/i;
/** A statement that fails inside a script may not keep its reason. */
const RATE_LIMIT = /exceeded rate limits/i;
/** Two attempts at one write share a staging table, and the first to end drops it. */
const LOST_STAGING = new RegExp(`not found: table \\S*${STAGING_PREFIX}`, 'i');

const reasonOf = (error: unknown): string => (error as { errors?: { reason?: string }[] })?.errors?.[0]?.reason ?? '';

/** Another transaction changed the same table, and BigQuery cancelled this one. */
export const isConflict = (error: unknown): boolean => CONFLICT.test(messageOf(error));

/** Each pattern is tried on the error's reason and message. The first that matches gives the remedy. */
const REMEDIES: [RegExp, string][] = [
  [/not found: table/i, 'Check its name, written as dataset.table or project:dataset.table.'],
  [
    /not found in location|different locations/i,
    "Check the dataset's name, and that the connection's location is the dataset's.",
  ],
  [/not found: dataset/i, 'Check its name, or create it with "bq mk --dataset".'],
  [/invalid field name/i, "Rename the column in the output's sql."],
  [/unable to detect a project/i, 'Give the connection a project.'],
  [/limit for bytes billed/i, "Read less, or raise the connection's maximum_bytes_billed."],
  [
    /too many partitions|partitions.* exceed/i,
    'Create the table yourself, partitioned by month or year: an existing table keeps its layout.',
  ],
  [
    /drive credentials/i,
    'Share the sheet with the account. With your own login, run "gcloud auth login --enable-gdrive-access --update-adc".',
  ],
  [/bigquery\.datasets\.create/, 'Create the dataset, or grant the account roles/bigquery.user on the project.'],
  [
    /^responseTooLarge/,
    'A result may be 10 GB compressed. Read fewer rows or columns, or EXPORT DATA to Parquet and read the files.',
  ],
  [/^quotaExceeded/, 'Run the date again when the quota has refilled, or ask Google to raise it.'],
  [/^billingNotEnabled/, 'Enable billing: the BigQuery sandbox runs no transactions.'],
  [
    /^accessDenied/,
    'Grant the account roles/bigquery.jobUser on the project, and on the dataset roles/bigquery.dataViewer to read or dataEditor to write.',
  ],
];

function remedyFor(error: unknown): string {
  const said = `${reasonOf(error)} ${messageOf(error)}`;
  return REMEDIES.find(([pattern]) => pattern.test(said))?.[1] ?? (codeOf(error) === '401' ? SIGN_IN : '');
}

export function explainBigquery(error: unknown): Error {
  if (error instanceof DaybookError || (error instanceof Error && error.name === 'AbortError')) return error;
  const problem = `BigQuery: ${messageOf(error).trim().replace(/\.$/, '')}.`;
  const isBusy = TRANSIENT_REASONS.test(reasonOf(error)) || RATE_LIMIT.test(problem) || isConflict(error);
  if (isBusy || LOST_STAGING.test(problem) || isPassingHttpTrouble(error)) return new TransientError(problem);
  return signInFailure(error) ?? new JobError(`${problem} ${remedyFor(error)}`.trim());
}
