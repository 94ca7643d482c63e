import { type IncomingMessage, STATUS_CODES } from 'node:http';
import { codeOf, DaybookError, isDiskFull, isTransient, JobError, messageOf, TransientError } from '../../core/errors';
import { LIMITS } from '../../core/limits';
import { retryAfterMs } from '../../core/retry-after';
import { shortBodyOf } from './exchange';
import type { Secrets } from './secrets';

const SHOWN_CHARACTERS = 300;
const BAD_CERTIFICATE = /CERT|^UNABLE_TO_VERIFY/;
const BROKEN_TRANSFER = /^(ENOTFOUND|ERR_STREAM_PREMATURE_CLOSE|Z_BUF_ERROR)$/;

/** The server is busy or failing, and may have said for how long. */
export class BusyError extends TransientError {
  waitMs: number | undefined;
}

export const statusOf = ({ statusCode = 0 }: IncomingMessage): string =>
  `${statusCode} ${STATUS_CODES[statusCode] ?? ''}`.trim();

/** The error for a response that is not the one wanted. `remedy` is for a status that trying again would not change. */
export async function refusalOf(
  response: IncomingMessage,
  what: string,
  remedy: string,
  secrets: Secrets,
): Promise<DaybookError> {
  const { statusCode = 0 } = response;
  const body = await shortBodyOf(response).catch(() => '');
  const detail = secrets
    .mask(body)
    .replace(/[\s\p{Cc}]+/gu, ' ')
    .trim()
    .slice(0, SHOWN_CHARACTERS);
  const answered = `${what} answered ${statusOf(response)}.`;
  const waitMs = retryAfterMs((name) => response.headers[name]);
  // Some APIs say 403 for a rate limit, and show it by `Retry-After`.
  const isBusy = statusCode >= 500 || [408, 429].includes(statusCode) || (statusCode === 403 && waitMs !== undefined);
  if (!isBusy) return new JobError(`${answered} ${remedy}`, detail);
  if (waitMs && waitMs > LIMITS.retryAfterMs) {
    const [asked, most] = [waitMs, LIMITS.retryAfterMs].map((ms) => Math.ceil(ms / 60_000));
    return new JobError(
      `${answered} It asks for a wait of ${asked} minutes, over the Retry-After limit of ${most}. Run the date again then, or lower the connection's rate.`,
      detail,
    );
  }
  return Object.assign(new BusyError(answered, detail), { waitMs });
}

/** Explains the failure of a request that got no whole response. */
export function explainHttp(error: unknown, what: string): Error {
  const code = codeOf(error);
  if (error instanceof DaybookError || isDiskFull(error) || code === '') return error as Error;
  if (BAD_CERTIFICATE.test(code)) {
    return new JobError(
      `${what}: the server's certificate is not trusted (${code}). Check the address. For a private authority, name its certificate in NODE_EXTRA_CA_CERTS.`,
    );
  }
  if (isTransient(error) || BROKEN_TRANSFER.test(code))
    return new TransientError(`${what}: the connection failed or was cut (${code}).`);
  return new JobError(`${what}: ${messageOf(error).trim()} (${code}). Check the address, and whether it is https.`);
}
