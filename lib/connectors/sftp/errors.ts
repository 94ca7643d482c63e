import { codeOf, DaybookError, isTransient, JobError, messageOf, TransientError } from '../../core/errors';
import type { SftpSettings } from './settings';

const LOST_CONNECTION = /no response from server|connection lost|not connected|timed out|keepalive timeout/i;

export function explainSftp(error: unknown, { host, port, user, private_key, password }: SftpSettings): Error {
  if (error instanceof DaybookError || (error instanceof Error && error.name === 'AbortError')) return error;
  const server = `SFTP server ${host}:${port}`;
  if ((error as { level?: string } | null)?.level === 'client-authentication') {
    const tried = [private_key && 'private_key', password && 'password'].filter(Boolean).join(' and ');
    return new JobError(`${server} refused the login of "${user}". Check the connection's user and ${tried}.`);
  }
  if (codeOf(error) === 'ENOTFOUND') return new JobError(`${server} was not found. Check the connection's host.`);
  const problem = `${server}: ${messageOf(error)}`;
  if (/no matching (key exchange|\S+ cipher)/.test(problem))
    return new JobError(`${problem}. If the server is old, set legacy_algorithms: true on the connection.`);
  return isTransient(error) || LOST_CONNECTION.test(problem) ? new TransientError(problem) : new JobError(problem);
}
