import { codeOf, messageOf } from '../../core/errors';
import type { Refusal } from '../../engine/refused';
import { type ErrorKind, explainer } from '../databases/errors';

const errnoOf = (error: unknown): number => Number((error as { errno?: number }).errno);

const ERROR_KINDS: [ErrorKind, number[]][] = [
  // Full disk, too many connections, shutdown, lock timeout, deadlock, read-only during a failover, killed, timed out.
  [
    'transient',
    [1021, 1114, 1040, 1203, 1226, 1047, 1053, 1205, 1213, 1290, 1836, 1317, 1927, 1158, 1159, 1160, 1161, 4031],
  ],
  ['login', [1045, 1698, 1130]],
  ['database', [1046, 1049]],
  ['access', [1044]],
  ['table', [1146]],
  ['privilege', [1142, 1143, 1227]],
  ['sql', [1054, 1064, 1305, 1792]],
  ['referenced', [1451]],
];

export const explain = explainer('MySQL', (error) => {
  if (/^PROTOCOL_(CONNECTION_LOST|SEQUENCE_TIMEOUT|ENQUEUE_AFTER)/.test(codeOf(error))) return 'transient';
  if (codeOf(error) === 'PUBLIC_KEY_RETRIEVAL_NOT_ALLOWED') return 'key';
  // An error that ends an idle connection comes with no number.
  if (
    /connection is in closed state|disconnected by the server|was killed|shutdown in progress/i.test(messageOf(error))
  )
    return 'transient';
  return ERROR_KINDS.find(([, numbers]) => numbers.includes(errnoOf(error)))?.[0];
});

/** Errors about one row's values whose SQLSTATE does not say so: cut or wrong values, checks, size, no partition. */
const ROW_ERRORS = [1118, 1265, 1300, 1366, 1526, 3157, 3819, 3854, 3988];

export const isAboutRow = (error: unknown): boolean =>
  /^(22|23|45)/.test(String((error as { sqlState?: string }).sqlState)) || ROW_ERRORS.includes(errnoOf(error));

/** A proxy may refuse `load data local` although the server behind it has `local_infile` on. */
export const refusesFiles = (error: unknown): boolean =>
  [1148, 1235, 3948, 4166].includes(errnoOf(error)) || /unsupported.*load data/i.test(messageOf(error));

/** The server's message, without "at row N" and the name of the staging table. */
export function refusalOf(text: string): Refusal {
  const message = text.replace(/ at row \d+$/, '').replace(/`[^`]+`\.`_daybook_stage`\.|_daybook_stage\./, '');
  const column = /column (?:'(.+?)'|`(.+?)`)(?: |$)/i.exec(message)?.slice(1).find(Boolean);
  return column ? { message, column } : { message };
}
