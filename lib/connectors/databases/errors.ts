import { codeOf, DaybookError, isTransient, JobError, messageOf, TransientError } from '../../core/errors';

export const REMEDIES = {
  login: "Check the connection's user and password.",
  database: "Create it, or correct the connection's database or the table's name.",
  access: "Check that the connection's database exists, and that its user is granted it.",
  referenced: 'Other rows refer to those that this write replaces. Use mode merge, which deletes none.',
  table: 'Check the name of the table, its case included, and the database that the connection names.',
  privilege: "Grant that to the connection's user.",
  sql: "Correct the source's query.",
  tls: 'Set tls on the connection to what the server expects; tls.ca names the authority that signed its certificate.',
  name: "Connect by the name in the server's certificate, or give tls a ca and verify: ca to check only who signed it.",
  timeout:
    'Unless someone cancelled it, raise statement_timeout for the user: alter role NAME set statement_timeout = 0.',
  key: 'In Daybook, set tls or allow_public_key_retrieval on the connection.',
  host: "Check the connection's host.",
};

/** `transient` is retried. Any other kind names the remedy that is added to the error's message. */
export type ErrorKind = 'transient' | keyof typeof REMEDIES | undefined;

/** The message mentions TLS, but the network failed, as it does when a server restarts. */
export const isCutHandshake = (error: unknown): boolean =>
  /disconnected before secure TLS connection|ECONNRESET/.test(messageOf(error));

export const isWrongName = (error: unknown): boolean => /does not match certificate/.test(messageOf(error));

function networkErrorKind(error: unknown): ErrorKind {
  if (codeOf(error) === 'ENOTFOUND') return 'host';
  if (isCutHandshake(error)) return 'transient';
  if (isWrongName(error)) return 'name';
  // A driver may write to its socket before it has heard that the socket was cut.
  if (isTransient(error) || /^ERR_STREAM_(DESTROYED|WRITE_AFTER_END)$/.test(codeOf(error))) return 'transient';
  return /certificate|\b(SSL|TLS)\b|secure connection/.test(messageOf(error)) ? 'tls' : undefined;
}

/** A connection's `explain`. The new error keeps no link to the driver's, whose fields may hold the settings. */
export function explainer(server: string, classify: (error: unknown) => ErrorKind): (error: unknown) => Error {
  return (error) => {
    if (error instanceof DaybookError || (error instanceof Error && error.name === 'AbortError')) return error;
    const kind = classify(error) ?? networkErrorKind(error);
    const message = `${server}: ${(messageOf(error) || codeOf(error)).replace(/\.$/, '')}.`;
    if (kind === 'transient') return new TransientError(message);
    return new JobError(kind ? `${message} ${REMEDIES[kind]}` : message);
  };
}
